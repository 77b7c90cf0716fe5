import { expect } from "vitest";
import { parseIpv4 } from "../../common/addresses.js";
import { until } from "../../common/until.js";
import { P4RuntimeClient } from "../../controller/client/client.js";
import { planOffline } from "../../controller/offline-plan.js";
import { GroupPool } from "../../controller/reconcile/group-pool.js";
import { readSnapshot, rulesIn } from "../../controller/reconcile/snapshot.js";
import { portRules } from "../../controller/view/port-rules.js";
import { Routes } from "../../controller/view/routes.js";
import { loadPipeline } from "../../p4/pipeline.js";
import { igmpFrame } from "../../p4/wire/igmp.js";
import { SCHEMES } from "./lab.js";

export const ip = parseIpv4;
export const hostOf = (lab, name) => lab.scenario.topology.hosts.find((host) => host.name === name);
export const channel = (name, source, receivers, more = {}) => ({
  name,
  source,
  group: "232.1.1.1",
  receivers,
  ...more,
});

/** A channel for each scheme, named after it. */
export function oneOfEach(source, receivers) {
  return SCHEMES.map((scheme, n) => channel(scheme, source, receivers, { scheme, group: `232.1.1.${n + 1}` }));
}

export function pick(random, items) {
  return items[Math.floor(random() * items.length)];
}

export function sample(random, items, count) {
  const left = [...items];
  return Array.from({ length: count }, () => left.splice(Math.floor(random() * left.length), 1)[0]);
}

/** Sends IGMP that the host's own stack knows nothing of. */
export function sendIgmp(lab, name, message, sender = hostOf(lab, name)) {
  lab.network.sendFrame(name, igmpFrame(sender, message));
}

export function sendRecords(lab, name, ...records) {
  sendIgmp(lab, name, { kind: "report", version: 3, records });
}

export async function untilServed(lab, name, receivers) {
  const served = () => lab.controller.channels().find((status) => status.name === name)?.receivers ?? [];
  await until(`${name} to serve ${receivers}`, () => String(served().toSorted()) === String(receivers.toSorted()));
  await lab.controller.settled();
}

/** A second session, which can only read unless its election id is the highest. */
export async function withClient(lab, name, work, electionId = 1n) {
  const client = await P4RuntimeClient.connect({
    ...lab.network.targets.get(name),
    pipeline: loadPipeline(),
    electionId,
  });
  try {
    return await work(client);
  } finally {
    client.close();
  }
}

export async function tablesOn(lab, name) {
  return (await lab.controller.readTables(name)).entries.map(({ table }) => table);
}

/** Nobody can hear a host on a failed switch, so it is wherever the controller last knew it, and wants nothing. */
function knowable({ scenario, network, controller }) {
  const isAudible = (name) => network.isSwitchUp(network.attachment(name).switch);
  const believed = new Map(
    controller.network().hosts.map(({ name, switch: at, port }) => [name, { switch: at, port }]),
  );
  const hosts = scenario.topology.hosts.map((host) =>
    isAudible(host.name) ? host : { ...host, ...believed.get(host.name) },
  );
  const channels = scenario.channels.map((item) => ({ ...item, receivers: item.receivers.filter(isAudible) }));
  return { ...scenario, topology: { ...scenario.topology, hosts }, channels };
}

/** Compares each switch with what a controller with no history would want for the lab as it is now. */
export async function expectFreshPlan(lab) {
  await lab.settled({ drained: true });
  const { network } = lab;
  const scenario = knowable(lab);
  const { view, desired, book } = await planOffline({ ...scenario, options: { ...scenario.options, fastJoin: false } });
  for (const link of scenario.topology.links) if (!network.isLinkUp(link)) view.setLink(link, false);
  for (const { name } of scenario.topology.switches) view.setControlled(name, network.isSwitchUp(name));
  book.touchAll();
  book.planDirty();
  for (const [name, routes] of new Routes(view).ofEverySwitch()) {
    if (!network.isSwitchUp(name)) continue;
    desired.set(`base ${name}`, [...routes, ...portRules(view, name, 510, scenario.options)]);
    const snapshot = await withClient(lab, name, readSnapshot);
    const pool = GroupPool.from(snapshot.groups);
    const found = [...rulesIn(snapshot, pool)];
    const text = ({ key, value }) => `${key} => ${value}`;
    const wanted = [...desired.ledger(name).slots()].map((slot) => text(slot.wanted));
    expect(found.map(({ rule }) => text(rule)).sort(), name).toEqual(wanted.sort());
    const leaked = [...pool.unused].filter((group) => !found.some((item) => item.group === group));
    expect(leaked, `groups on ${name}`).toEqual([]);
  }
}
