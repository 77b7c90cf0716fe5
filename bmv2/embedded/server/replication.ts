// Multicast groups and clone sessions, within the limits of a BMv2 that runs with its default options.
import { status } from "@grpc/grpc-js";
import {
  type CloneSessionEntry,
  type Entity,
  type PacketReplicationEngineEntry,
  Update_Type as UpdateType,
  type Replica as WireReplica,
} from "../../../p4/runtime/generated/p4runtime.js";
import type { Replica, SwitchState } from "../engine/state.js";
import { alreadyExists, invalid, notFound, Rejection, targetError, unimplemented } from "./status.js";

const FIRST_RESERVED_ID = 32_768;
/** Each clone session uses a group too. */
const MAX_GROUPS = 4096;
/** A group uses one node for each distinct instance. */
const MAX_NODES = 4096;
const PORT_COUNT = 512;

/** `portBytes` is how a client spelt the port: 0 for `egress_port`, or else the length of `port`. */
type Stored = Replica & { readonly portBytes?: number };
type Groups = Map<number, readonly Stored[]>;

export class Replication {
  private readonly groups: Groups;
  private readonly sessions: Groups;
  private nodes = 0;

  constructor(state: SwitchState) {
    this.groups = state.multicastGroups;
    this.sessions = state.cloneSessions;
  }

  write(
    type: UpdateType,
    { multicastGroupEntry: group, cloneSessionEntry: session }: PacketReplicationEngineEntry,
  ): void {
    if (group) {
      if (group.multicastGroupId === 0) throw invalid("0 is not a group id");
      checkGroupId(group.multicastGroupId);
      this.change(type, this.groups, group.multicastGroupId, () => decodeReplicas(group.replicas));
    } else if (session) {
      if (session.sessionId === 0 || session.sessionId >= FIRST_RESERVED_ID)
        throw invalid("The session id is out of range");
      this.change(type, this.sessions, session.sessionId, () => decodeSession(session));
    } else {
      throw invalid("Neither a multicast group nor a clone session");
    }
  }

  read({ multicastGroupEntry: group, cloneSessionEntry: session }: PacketReplicationEngineEntry): Entity[] {
    if (group) {
      checkGroupId(group.multicastGroupId);
      return this.select(this.groups, group.multicastGroupId).map(([multicastGroupId, replicas]) => ({
        packetReplicationEngineEntry: { multicastGroupEntry: { multicastGroupId, replicas } },
      }));
    }
    if (!session) throw invalid("Neither a multicast group nor a clone session");
    return this.select(this.sessions, session.sessionId).map(([sessionId, replicas]) => ({
      packetReplicationEngineEntry: {
        cloneSessionEntry: { sessionId, replicas, classOfService: 0, packetLengthBytes: 0 },
      },
    }));
  }

  private kindOf(groups: Groups): string {
    return groups === this.groups ? "multicast group" : "clone session";
  }

  private select(groups: Groups, id: number): [number, WireReplica[]][] {
    if (id !== 0 && !groups.has(id)) throw notFound(this.kindOf(groups));
    return (id === 0 ? [...groups.keys()] : [id]).map((each) => [each, groups.get(each)?.map(encodeReplica) ?? []]);
  }

  private change(type: UpdateType, groups: Groups, id: number, decode: () => Stored[]): void {
    const before = groups.get(id);
    if (type === UpdateType.INSERT && before) throw alreadyExists(this.kindOf(groups));
    if (type !== UpdateType.INSERT && !before) throw notFound(this.kindOf(groups));
    const after = type === UpdateType.DELETE ? undefined : decode();
    if (!before && this.groups.size + this.sessions.size >= MAX_GROUPS)
      throw targetError("All multicast groups are in use");
    const others = this.nodes - countNodes(before);
    // BMv2 makes a group's new nodes before it frees the old ones.
    if (others + countNodes(before, after) > MAX_NODES) throw targetError("All multicast nodes are in use");
    this.nodes = others + countNodes(after);
    if (after) groups.set(id, after);
    else groups.delete(id);
  }
}

function checkGroupId(id: number): void {
  if (id >= FIRST_RESERVED_ID)
    throw new Rejection(status.OUT_OF_RANGE, `Group ids from ${FIRST_RESERVED_ID} are reserved`);
}

function countNodes(...groups: (readonly Replica[] | undefined)[]): number {
  return new Set(groups.flatMap((replicas = []) => replicas.map(({ instance }) => instance))).size;
}

function decodeSession({ replicas, classOfService, packetLengthBytes }: CloneSessionEntry): Stored[] {
  const decoded = decodeReplicas(replicas);
  if (classOfService !== 0) throw unimplemented("a class of service");
  if (packetLengthBytes !== 0) throw targetError("A clone session cannot truncate");
  return decoded;
}

function decodeReplicas(replicas: readonly WireReplica[]): Stored[] {
  const decoded = replicas.map(decodeReplica).sort((a, b) => a.instance - b.instance || a.port - b.port);
  if (
    decoded.some(({ port, instance }, at) => decoded[at - 1]?.port === port && decoded[at - 1]?.instance === instance)
  ) {
    throw invalid("A replica is repeated");
  }
  return decoded;
}

function decodeReplica({ egressPort, port: bytes, instance }: WireReplica): Stored {
  if (bytes && bytes.length > 4) throw unimplemented("ports of over 4 bytes");
  const port = bytes ? bytes.reduce((high, byte) => high * 256 + byte, 0) : egressPort;
  if (port === undefined || (bytes && port === 0)) throw invalid("A replica has no port");
  if (port >= PORT_COUNT) throw invalid(`A replica's port is not below ${PORT_COUNT}`);
  return { port, instance, portBytes: bytes?.length ?? 0 };
}

function encodeReplica({ port, instance, portBytes = 0 }: Stored): WireReplica {
  if (portBytes === 0) return { egressPort: port, instance };
  const bytes = Buffer.alloc(portBytes);
  bytes.writeUIntBE(port, 0, portBytes);
  return { port: bytes, instance };
}
