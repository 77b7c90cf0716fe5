// Table entries, with their direct counters and meters.
import { status } from "@grpc/grpc-js";
import { required } from "../../../common/errors.js";
import { ActionRef_Scope as Scope } from "../../../p4/runtime/generated/p4info.js";
import {
  type DirectCounterEntry,
  type DirectMeterEntry,
  type Entity,
  type TableAction,
  TableEntry,
  Update_Type as UpdateType,
} from "../../../p4/runtime/generated/p4runtime.js";
import type { SwitchState } from "../engine/state.js";
import { Entry, type Table } from "../engine/table.js";
import { actionIn, decodeCall, encodeCall } from "./action-codec.js";
import { ActionProfile, type Target } from "./action-profile.js";
import { type BoundTable, idOf } from "./bindings.js";
import { decodeMeter, encodeTally, requireModify, setTally, writeTally } from "./counters.js";
import type { IdleTimeouts } from "./idle-timeouts.js";
import { decodeMatch, encodeMatch } from "./match-codec.js";
import type { Pipeline } from "./pipeline.js";
import { alreadyExists, byId, invalid, notFound, Rejection, selected, targetError, unimplemented } from "./status.js";

/** What a client wrote with an entry that the data plane has no use for. */
interface Notes extends Pick<TableEntry, "metadata" | "controllerMetadata"> {
  /** For a table with an action profile. */
  readonly reference: TableAction | undefined;
}

export class Tables {
  readonly profiles = new Map<number, ActionProfile>();
  private readonly bound: ReadonlyMap<number, BoundTable>;
  private readonly state: SwitchState;
  private readonly timeouts: IdleTimeouts;
  private readonly notes = new Map<Entry, Notes>();

  constructor({ bindings, p4info }: Pipeline, state: SwitchState, timeouts: IdleTimeouts) {
    this.timeouts = timeouts;
    this.bound = bindings.tables;
    this.state = state;
    for (const info of p4info.actionProfiles) {
      const users = [...this.bound.values()].filter((table) => table.info.implementationId === idOf(info));
      const isUsed = ({ call, choices }: Target): boolean =>
        users.some((table) =>
          [...this.contents(table).entries].some((entry) => entry.call === call && entry.choices === choices),
        );
      if (users[0]) this.profiles.set(idOf(info), new ActionProfile(info, users[0], isUsed));
    }
  }

  write(type: UpdateType, request: TableEntry): void {
    const table = byId(this.bound, request.tableId, "table");
    if (request.timeSinceLastHit) throw invalid("time_since_last_hit is only for reads");
    if (request.isDefaultAction) {
      this.writeDefault(type, table, request);
      return;
    }
    if (type !== UpdateType.DELETE && !request.action) throw invalid("The entry has no action");
    const contents = this.contents(table);
    const match = decodeMatch(table, request);
    const change = type === UpdateType.DELETE ? undefined : this.prepare(table, request);
    const existing = contents.find(match);
    if (type === UpdateType.INSERT && change) {
      if (table.info.isConstTable) throw targetError("The table's entries are constant");
      if (existing) throw alreadyExists("entry");
      if (table.shape.key.length === 0) throw targetError("A table without a key takes no entries");
      if (contents.entries.size >= table.shape.capacity) throw targetError("The table is full");
      const entry = new Entry(match, table.shape.defaultCall);
      change(entry);
      contents.insert(entry);
    } else if (!existing || table.info.isConstTable) {
      throw notFound("entry");
    } else if (change) {
      change(existing);
    } else {
      contents.remove(existing);
      this.notes.delete(existing);
      this.timeouts.forget(existing);
    }
  }

  read(request: TableEntry): Entity[] {
    return selected(this.bound, request.tableId, "table").flatMap((table) => {
      if (request.timeSinceLastHit) requireTimeouts(table, request);
      const { miss, entries } = this.contents(table);
      const wanted = request.isDefaultAction
        ? [miss]
        : request.match.length > 0
          ? [this.find(table, request)]
          : [...entries];
      return wanted
        .filter((entry) => entry !== undefined)
        .map((entry) => ({ tableEntry: this.encode(table, entry, request) }));
    });
  }

  /** The entries that are hit while `forward` runs, in order. */
  hitsDuring(forward: () => void): TableEntry[] {
    const hits: TableEntry[] = [];
    const request = TableEntry.create();
    for (const table of this.bound.values()) {
      this.contents(table).onHit = (entry) => hits.push(this.encode(table, entry, request));
    }
    try {
      forward();
    } finally {
      for (const table of this.bound.values()) this.contents(table).onHit = undefined;
    }
    return hits;
  }

  writeCounter(type: UpdateType, { tableEntry, data }: DirectCounterEntry): void {
    const [table, request] = this.owner(tableEntry, "counter");
    writeTally(type, this.directEntry(table, request), table.counterUnit ?? 0, data);
  }

  readCounters({ tableEntry }: DirectCounterEntry): Entity[] {
    return this.readDirect(tableEntry, "counter").map(([key, entry]) => ({
      directCounterEntry: { tableEntry: key, data: encodeTally(entry) },
    }));
  }

  writeMeter(type: UpdateType, { tableEntry, config }: DirectMeterEntry): void {
    const entry = this.directEntry(...this.owner(tableEntry, "meter"));
    requireModify(type);
    entry.meter = decodeMeter(config);
  }

  readMeters({ tableEntry }: DirectMeterEntry): Entity[] {
    return this.readDirect(tableEntry, "meter").map(([key, entry]) => ({
      directMeterEntry: { tableEntry: key, config: entry.meter?.rates },
    }));
  }

  private contents(table: BoundTable): Table {
    return required(this.state.tables[table.shape.index], "table");
  }

  private find(table: BoundTable, request: TableEntry): Entry | undefined {
    return this.contents(table).find(decodeMatch(table, request));
  }

  private writeDefault(type: UpdateType, table: BoundTable, request: TableEntry): void {
    if (type !== UpdateType.MODIFY) throw invalid("A default entry can only be modified");
    if (request.match.length > 0 || request.priority !== 0) throw invalid("A default entry has no key or priority");
    if (table.info.implementationId !== 0) throw invalid("A table with an action profile has no default");
    if (table.info.constDefaultActionId !== 0) throw denied("The default action is constant");
    const { miss } = this.contents(table);
    if (request.action) {
      this.prepare(table, request)(miss);
    } else {
      miss.call = table.shape.defaultCall;
      this.notes.delete(miss);
    }
  }

  /** Checks all that a write sets, and returns the change, which cannot fail. */
  private prepare(table: BoundTable, request: TableEntry): (entry: Entry) => void {
    const { action = {}, meterConfig, counterData, controllerMetadata, idleTimeoutNs = 0n } = request;
    const profile = this.profiles.get(table.info.implementationId);
    if (!profile === !action.action) throw invalid(`This table takes ${profile ? "a member or group" : "an action"}`);
    if (
      !profile &&
      actionIn(table, action.action).scope === (request.isDefaultAction ? Scope.TABLE_ONLY : Scope.DEFAULT_ONLY)
    ) {
      throw denied(`The action is ${request.isDefaultAction ? "not" : "only"} for the default entry`);
    }
    const { call, choices }: Target = profile?.resolve(action) ?? { call: decodeCall(table, action.action) };
    if (meterConfig) requireDirect(table, "meter");
    if (counterData) requireDirect(table, "counter");
    const meter = decodeMeter(meterConfig);
    if (idleTimeoutNs < 0n) throw invalid("The idle timeout is negative");
    if (idleTimeoutNs > 0n) requireTimeouts(table, request);
    return (entry) => {
      entry.call = call;
      entry.choices = choices;
      if (meterConfig) entry.meter = meter;
      if (idleTimeoutNs > 0n) this.timeouts.watch(entry, { ...request, action: undefined });
      else this.timeouts.forget(entry);
      if (counterData) setTally(entry, table.counterUnit ?? 0, counterData);
      if (profile || controllerMetadata || request.metadata.length > 0) {
        // A copy, since a view would keep the whole request in memory.
        this.notes.set(entry, {
          metadata: Buffer.from(request.metadata),
          controllerMetadata,
          reference: profile && action,
        });
      } else {
        this.notes.delete(entry);
      }
    };
  }

  private encode(table: BoundTable, entry: Entry, request: TableEntry): TableEntry {
    const isDefault = entry === this.contents(table).miss;
    const key = isDefault
      ? TableEntry.create({ tableId: table.id, isDefaultAction: true })
      : encodeMatch(table, entry.match);
    const notes = this.notes.get(entry);
    const action = encodeCall(table, entry.call);
    key.action = notes?.reference ?? (action && { action });
    key.metadata = notes?.metadata ?? key.metadata;
    key.controllerMetadata = notes?.controllerMetadata;
    key.idleTimeoutNs = this.timeouts.timeoutNs(entry);
    if (request.timeSinceLastHit) key.timeSinceLastHit = { elapsedNs: this.timeouts.idleNs(entry) };
    if (request.counterData && table.counterUnit !== undefined && !isDefault) key.counterData = encodeTally(entry);
    if (request.meterConfig && !isDefault) key.meterConfig = entry.meter?.rates;
    return key;
  }

  private owner(request: TableEntry | undefined, resource: "counter" | "meter"): [BoundTable, TableEntry] {
    if (!request) throw invalid("table_entry is missing");
    const table = byId(this.bound, request.tableId, "table");
    requireDirect(table, resource);
    return [table, request];
  }

  private directEntry(table: BoundTable, request: TableEntry): Entry {
    if (request.isDefaultAction) throw targetError("A default entry has no counter or meter");
    const entry = this.find(table, request);
    if (!entry) throw invalid("No such entry");
    return entry;
  }

  private readDirect(given: TableEntry | undefined, resource: "counter" | "meter"): [TableEntry, Entry][] {
    if (given?.tableId === 0) throw unimplemented(`reading the direct ${resource}s of all tables`);
    const [table, request] = this.owner(given, resource);
    if (request.match.length > 0 || request.isDefaultAction) return [[request, this.directEntry(table, request)]];
    return Array.from(this.contents(table).entries, (entry) => [encodeMatch(table, entry.match), entry]);
  }
}

function denied(message: string): Rejection {
  return new Rejection(status.PERMISSION_DENIED, message);
}

function requireTimeouts(table: BoundTable, { isDefaultAction }: TableEntry): void {
  if (isDefaultAction || !table.info.idleTimeoutBehavior) throw invalid("The entry cannot have an idle timeout");
}

function requireDirect(table: BoundTable, resource: "counter" | "meter"): void {
  const present = resource === "meter" ? table.hasMeter : table.counterUnit !== undefined;
  if (!present) throw invalid(`The table has no direct ${resource}`);
}
