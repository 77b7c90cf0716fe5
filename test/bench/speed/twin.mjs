// A lab on real BMv2 whose writes are noted, and a second network without a controller on which they are replayed.
import assert from "node:assert/strict";
import { parseIpv4 } from "../../../dist/common/addresses.js";
import { until } from "../../../dist/common/until.js";
import { P4RuntimeClient } from "../../../dist/index.js";
import { Lab } from "../../../dist/lab/lab.js";
import { Network } from "../../../dist/lab/network/network.js";
import { scenarioFrom } from "../../../dist/lab/scenario/load.js";
import { igmpFrame } from "../../../dist/p4/wire/igmp.js";
import { connectBare } from "./bare-switch.mjs";
import { pipeline, stateOf } from "./switches.mjs";

const RECORDS_IN_A_REPORT = 100;

/** A host's IGMPv3 report that joins these channels. */
export function reportOf({ hosts }, host, channels) {
  const named = (name) => hosts.find((candidate) => candidate.name === name);
  const records = channels.map(({ source, group }) => ({
    type: "allow",
    group: parseIpv4(group),
    sources: [named(source).ip],
  }));
  return igmpFrame(named(host), { kind: "report", version: 3, records });
}

/** Hosts join by reports that their own stacks know nothing of, so that no repeats and no answers to queries follow. */
export async function startJoinedLab(topology, scheme, channels, moreOptions = {}) {
  const options = { queryResponseTime: "100ms", queryInterval: "3600s", ...moreOptions };
  const lab = await Lab.start(scenarioFrom({ version: 1, topology, scheme, options }), { switchKind: "bmv2" });
  const served = new Set();
  const joins = lab.events$.subscribe(({ type, channel }) => type === "channel" && served.add(channel));
  // What is joined during the first queries, and does not answer them, is dropped again.
  await new Promise((resolve) => lab.controller.term.planning.clock.after(1000, resolve));
  for (let start = 0; start < channels.length; start += RECORDS_IN_A_REPORT) {
    const some = channels.slice(start, start + RECORDS_IN_A_REPORT);
    for (const host of new Set(some.flatMap(({ receivers }) => receivers))) {
      const wanted = some.filter(({ receivers }) => receivers.includes(host));
      lab.network.sendFrame(host, reportOf(lab.scenario.topology, host, wanted));
    }
    await until("the channels to be served", () => served.size === start + some.length);
  }
  joins.unsubscribe();
  const count = (list) => list.reduce((sum, { receivers }) => sum + receivers.length, 0);
  await until("every receiver to be served", () => count(lab.controller.channels()) === count(channels));
  await lab.settled({ drained: true });
  return lab;
}

/** `take` gives the rounds since it was last called. Writes that are under way together are one round. */
export function noteWrites(lab) {
  let rounds = [];
  let underWay = 0;
  for (const { name, client } of lab.controller.term.fleet.all) {
    const write = client.write.bind(client);
    client.write = async (updates) => {
      if (underWay++ === 0) rounds.push({ writes: [] });
      const round = rounds.at(-1);
      round.writes.push({ name, updates });
      await write(updates);
      underWay--;
      round.acknowledgedMs = performance.now();
    };
  }
  return () => {
    assert.equal(underWay, 0);
    const taken = rounds;
    rounds = [];
    return taken;
  };
}

/** Its switches begin with what those of the lab hold. */
export async function startTwin(lab) {
  const network = await Network.start({ topology: lab.scenario.topology, switchKind: "bmv2", hostKind: "virtual" });
  const switches = new Map();
  for (const [name, target] of network.targets) {
    const client = await P4RuntimeClient.connect({ ...target, pipeline });
    await client.pushPipeline();
    for (const round of await stateOf(lab, name)) await client.write(round);
    client.close();
    switches.set(name, await connectBare(target));
  }
  return {
    network,
    switches,
    /** Encodes the rounds now, and gives a function that sends them. */
    prepare(rounds) {
      const encoded = rounds.map(({ writes }) =>
        writes.map(({ name, updates }) => [switches.get(name), switches.get(name).encode(updates)]),
      );
      return async () => {
        for (const round of encoded) await Promise.all(round.map(([bare, requests]) => bare.send(requests)));
      };
    },
    close() {
      for (const bare of switches.values()) bare.close();
      return network.close();
    },
  };
}
