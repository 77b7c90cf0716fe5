import {
  Entity,
  type StreamMessageResponse,
  type Update,
  Update_Type as UpdateType,
} from "../../../p4/runtime/generated/p4runtime.js";
import { Datapath } from "../engine/datapath.js";
import { SwitchState } from "../engine/state.js";
import { Arrays } from "./counters.js";
import { Digests } from "./digests.js";
import { IdleTimeouts } from "./idle-timeouts.js";
import type { Pipeline } from "./pipeline.js";
import { Replication } from "./replication.js";
import {
  asRejection,
  batchFailure,
  byId,
  invalid,
  type Rejection,
  selected,
  targetError,
  unimplemented,
} from "./status.js";
import { Tables } from "./tables.js";

const UPDATE_TYPES: readonly UpdateType[] = [UpdateType.INSERT, UpdateType.MODIFY, UpdateType.DELETE];

/** A pipeline on one switch, with all that has been written to it. */
export class Installation {
  readonly pipeline: Pipeline;
  readonly datapath: Datapath;
  readonly digests: Digests;
  readonly tables: Tables;
  private readonly timeouts: IdleTimeouts;
  private readonly arrays: Arrays;
  private readonly replication: Replication;

  constructor(pipeline: Pipeline, notify: (message: StreamMessageResponse) => void, log: (message: string) => void) {
    const state = new SwitchState(pipeline.program.catalog, log);
    this.pipeline = pipeline;
    this.datapath = new Datapath(pipeline.program, state);
    this.digests = new Digests(pipeline.p4info.digests, (digest) => notify({ digest }));
    this.timeouts = new IdleTimeouts((idleTimeoutNotification) => notify({ idleTimeoutNotification }));
    this.tables = new Tables(pipeline, state, this.timeouts);
    this.arrays = new Arrays(pipeline.bindings, state);
    this.replication = new Replication(state);
  }

  /** Tries every update, and fails if any did. */
  write(updates: readonly Update[]): void {
    const outcomes = updates.map((update): Rejection | undefined => {
      try {
        this.apply(update);
        return undefined;
      } catch (error) {
        return asRejection(error);
      }
    });
    if (outcomes.some(Boolean)) throw batchFailure(outcomes);
  }

  read(entity: Entity): Entity[] {
    const { tables, arrays } = this;
    const { actionProfileMember: member, actionProfileGroup: group } = entity;
    if (entity.tableEntry) return tables.read(entity.tableEntry);
    if (entity.packetReplicationEngineEntry) return this.replication.read(entity.packetReplicationEngineEntry);
    if (entity.counterEntry) return arrays.readCounters(entity.counterEntry);
    if (entity.meterEntry) return arrays.readMeters(entity.meterEntry);
    if (entity.directCounterEntry) return tables.readCounters(entity.directCounterEntry);
    if (entity.directMeterEntry) return tables.readMeters(entity.directMeterEntry);
    if (entity.digestEntry) return this.digests.read(entity.digestEntry);
    const profileId = (member ?? group)?.actionProfileId;
    if (profileId === undefined) throw unknownEntity(entity);
    return selected(tables.profiles, profileId, "action profile").flatMap((profile) =>
      member ? profile.readMembers(member.memberId) : profile.readGroups(group?.groupId ?? 0),
    );
  }

  /** Takes over the entries of an earlier pipeline. Like BMv2, it leaves counters, meters and replication behind. */
  adopt(earlier: Installation): void {
    const wildcards = [{ actionProfileMember: {} }, { actionProfileGroup: {} }, { tableEntry: {} }];
    const entities = wildcards.flatMap((wildcard) => earlier.read(Entity.create(wildcard)));
    const written = entities.filter(({ tableEntry }) => {
      return !earlier.pipeline.bindings.tables.get(tableEntry?.tableId ?? 0)?.info.isConstTable;
    });
    try {
      for (const entity of written) this.apply({ type: UpdateType.INSERT, entity });
    } catch (error) {
      this.close();
      throw targetError(`The entries do not fit the new pipeline: ${asRejection(error).message}`);
    }
  }

  close(): void {
    this.digests.close();
    this.timeouts.close();
  }

  private apply({ type, entity = {} }: Update): void {
    const { tables, arrays } = this;
    const { actionProfileMember: member, actionProfileGroup: group } = entity;
    if (!UPDATE_TYPES.includes(type)) throw invalid("The update has no type");
    if (entity.tableEntry) tables.write(type, entity.tableEntry);
    else if (entity.packetReplicationEngineEntry) this.replication.write(type, entity.packetReplicationEngineEntry);
    else if (entity.counterEntry) arrays.writeCounter(type, entity.counterEntry);
    else if (entity.meterEntry) arrays.writeMeter(type, entity.meterEntry);
    else if (entity.directCounterEntry) tables.writeCounter(type, entity.directCounterEntry);
    else if (entity.directMeterEntry) tables.writeMeter(type, entity.directMeterEntry);
    else if (entity.digestEntry) this.digests.write(type, entity.digestEntry);
    else if (member) byId(tables.profiles, member.actionProfileId, "action profile").writeMember(type, member);
    else if (group) byId(tables.profiles, group.actionProfileId, "action profile").writeGroup(type, group);
    else throw unknownEntity(entity);
  }
}

function unknownEntity({ registerEntry, valueSetEntry, externEntry }: Entity): Rejection {
  if (registerEntry) return unimplemented("register entries");
  if (valueSetEntry) return unimplemented("value set entries");
  return externEntry ? unimplemented("extern entries") : targetError("The entity is empty");
}
