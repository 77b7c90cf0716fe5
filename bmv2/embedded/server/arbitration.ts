import { status } from "@grpc/grpc-js";
import type { StreamMessageResponse, Uint128 } from "../../../p4/runtime/generated/p4runtime.js";
import { invalid, Rejection } from "./status.js";

const MAX_CLIENTS = 16;

export interface Client {
  send(message: StreamMessageResponse): void;
}

function numberOf(id: Uint128 | undefined): bigint {
  return id ? (id.high << 64n) | id.low : 0n;
}

/** As in BMv2, the connected client with the highest election id is the primary, whatever ids came before. */
export class Arbitration {
  primary: Client | undefined;
  private readonly deviceId: bigint;
  private readonly electionIds = new Map<Client, bigint>();
  private highest = 0n;

  constructor(deviceId: bigint) {
    this.deviceId = deviceId;
  }

  bid(client: Client, electionId: Uint128 | undefined): void {
    const id = numberOf(electionId);
    if (this.electionIds.get(client) === id) return;
    if (!this.electionIds.has(client) && this.electionIds.size >= MAX_CLIENTS) {
      throw new Rejection(status.RESOURCE_EXHAUSTED, `Too many connections: a device takes ${MAX_CLIENTS}`);
    }
    if ([...this.electionIds.values()].includes(id)) throw invalid("Election id already exists");
    this.electionIds.set(client, id);
    if (!this.elect()) this.tell(client);
  }

  leave(client: Client): void {
    if (this.electionIds.delete(client)) this.elect();
  }

  /** While no client is connected, a request without an election id is let through. */
  requirePrimary(electionId: Uint128 | undefined): void {
    const allowed = this.primary ? numberOf(electionId) === this.highest : electionId === undefined;
    if (!allowed) throw new Rejection(status.PERMISSION_DENIED, "Not primary");
  }

  /** Returns whether the primary changed, which all clients are then told. */
  private elect(): boolean {
    const before = this.primary;
    this.primary = undefined;
    for (const [client, id] of this.electionIds) {
      if (!this.primary || id > this.highest) [this.primary, this.highest] = [client, id];
    }
    if (this.primary === before) return false;
    for (const client of this.electionIds.keys()) this.tell(client);
    return true;
  }

  private tell(client: Client): void {
    const [code, message] = client === this.primary ? [status.OK, "Is primary"] : [status.ALREADY_EXISTS, "Is backup"];
    const electionId = { high: this.highest >> 64n, low: BigInt.asUintN(64, this.highest) };
    client.send({ arbitration: { deviceId: this.deviceId, electionId, status: { code, message, details: [] } } });
  }
}
