import { PORT_NONE, SESSION_CPU } from "../../p4/constants.js";
import type { CloneSession, MeterSetting, MulticastGroup, TableEntry } from "../../p4/runtime/entities.js";
import type { P4RuntimeClient } from "../client/client.js";
import { Contract, METERS } from "../contract.js";
import { type Group, type GroupPool, isPoolId } from "./group-pool.js";
import { entityRule, entryRule, type Rule } from "./rule.js";

/** Everything that the controller manages on a switch, as read from it. */
export interface Snapshot {
  readonly entries: readonly TableEntry[];
  readonly groups: readonly MulticastGroup[];
  readonly sessions: readonly CloneSession[];
  readonly meters: readonly MeterSetting[];
}

export async function readSnapshot(client: P4RuntimeClient): Promise<Snapshot> {
  const [entries, groups, sessions] = await Promise.all([
    client.readEntries(...Contract.of(client.schema).tables),
    client.readMulticastGroups(),
    client.readCloneSessions(),
  ]);
  const ports = entries.filter(({ table }) => table === "port_in").map(({ match }) => Number(match.port));
  const meters = await Promise.all(METERS.map((meter) => client.readMeter(meter, [...ports, PORT_NONE])));
  // Higher ones belong to the user's own program.
  const ourSessions = sessions.filter(({ cloneSession }) => cloneSession <= SESSION_CPU);
  return { entries, groups, sessions: ourSessions, meters: meters.flat() };
}

/** Whether a controller has been here, so that there may be traffic to keep. */
export function isConfigured({ sessions }: Snapshot): boolean {
  return sessions.some(({ cloneSession }) => cloneSession === SESSION_CPU);
}

/** The snapshot as rules. An entry stands for its group by the group's content, as a planned one does. */
export function* rulesIn(snapshot: Snapshot, pool: GroupPool): Generator<{ rule: Rule; group?: Group }> {
  for (const entry of snapshot.entries) {
    const { group_id: id, ...params } = entry.params ?? {};
    const group = id === undefined ? undefined : pool.installedWithId(Number(id));
    // With its group gone, an entry keeps its id as a parameter, and so equals no planned rule.
    yield group ? { rule: entryRule({ ...entry, params }, group.set.replicas), group } : { rule: entryRule(entry) };
  }
  const fixedGroups = snapshot.groups.filter(
    ({ multicastGroup }) => multicastGroup < 32_768 && !isPoolId(multicastGroup),
  );
  const meters = snapshot.meters.filter(({ limit }) => limit);
  for (const entity of [...fixedGroups, ...snapshot.sessions, ...meters]) yield { rule: entityRule(entity) };
}
