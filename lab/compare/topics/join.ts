import { filter, firstValueFrom, map, timeout } from "rxjs";
import { required } from "../../../common/errors.js";
import { distance } from "../../../controller/schemes/bpm/distance.js";
import type { Host, Topology } from "../../../topo/model.js";
import { Routing } from "../../../topo/routing.js";
import type { Lab } from "../../lab.js";
import type { Channel } from "../../scenario/model.js";
import { inLab, PAYLOAD_BYTES, WrongDelivery } from "../bench.js";
import { lower } from "../checks.js";
import { drawChannel, receiverCounts, scenarioOf } from "../draw.js";
import { type Experiment, eachRun, type Sample, type Setting } from "../experiment.js";
import { NBM } from "../nbm.js";
import { planWhole } from "../planned-tree.js";
import { mean } from "../statistics.js";

const RECEIVERS = { quick: [5, 10, 20, 30], full: [5, 10, 20, 30, 40, 50] };
const LINK_DELAY_MS = 10;
const STREAM_INTERVAL_MS = 5;
/** At each point, this many of the last joins are timed. */
const TIMED_JOINS = 3;
const GIVE_UP_MS = 60_000;
const MEASURED = "bpm";
/** Times from a starved machine say nothing about BPM, so they go under a name that no claim is judged by. */
const STARVED = "bpm, on a machine too busy to judge";
/** The share of the stream's timer ticks below which the machine counts as starved. */
const LEAST_PACE = 0.6;
const MODEL = "bpm, paper's model";

class Joins {
  readonly #routing: Routing;

  constructor(
    private readonly lab: Lab,
    private readonly topology: Topology,
  ) {
    this.#routing = new Routing(topology);
  }

  /** From the host's IGMP report until its application has the first datagram. */
  async time(name: string, { source, group }: Channel): Promise<number> {
    const host = this.lab.network.host(name);
    const giveUp = (): never => {
      throw new WrongDelivery(`${name} joined under bpm, and got nothing`);
    };
    const wanted = host.datagrams$.pipe(filter(({ destination }) => destination === group));
    const arrival = firstValueFrom(
      wanted.pipe(
        map(() => performance.now()),
        timeout({ first: GIVE_UP_MS, with: giveUp }),
      ),
    );
    const startMs = performance.now();
    await host.join({ group, source: this.#host(source).ip, version: 3 });
    return (await arrival) - startMs;
  }

  /** The paper's own reckoning for the next receiver: a round trip to the source, or to the nearest that has the channel. */
  async reckon(name: string, channel: Channel): Promise<{ toSource: number; toNearest: number }> {
    const [at, root] = [this.#host(name).switch, this.#host(channel.source).switch];
    const oneWay = (from: string, to: string): number => required(distance(this.#routing, from, to), "path").delayMs;
    const roundTrip = (holder: string): number => oneWay(at, holder) + oneWay(holder, at);
    const { channels } = await planWhole(scenarioOf(this.topology, "bpm", [channel]));
    const holders = [root, ...channels.flatMap(({ stateNodes }) => stateNodes)];
    return { toSource: roundTrip(root), toNearest: Math.min(...holders.map(roundTrip)) };
  }

  #host(name: string): Host {
    return required(
      this.topology.hosts.find((host) => host.name === name),
      name,
    );
  }
}

async function grow(joins: Joins, channel: Channel, counts: readonly number[], run: number): Promise<Sample[]> {
  const found: Sample[] = [];
  for (const [index, x] of counts.entries()) {
    const joined = counts[index - 1] ?? 0;
    const firstTimed = Math.max(joined, x - TIMED_JOINS);
    await Promise.all(channel.receivers.slice(joined, firstTimed).map((host) => joins.time(host, channel)));
    const timed: { latencyMs: number; toSource: number; toNearest: number }[] = [];
    for (const [offset, host] of channel.receivers.slice(firstTimed, x).entries()) {
      const reckoned = await joins.reckon(host, {
        ...channel,
        receivers: channel.receivers.slice(0, firstTimed + offset),
      });
      timed.push({ ...reckoned, latencyMs: await joins.time(host, channel) });
    }
    for (const [series, key] of [
      [MEASURED, "latencyMs"],
      [MODEL, "toNearest"],
      [NBM, "toSource"],
    ] as const)
      found.push({ series, x, run, values: { latencyMs: mean(timed.map((each) => each[key])) } });
  }
  return found;
}

async function samples(setting: Setting): Promise<Sample[]> {
  const links = setting.topology.links.map((link) => ({ ...link, delayMs: LINK_DELAY_MS }));
  const topology = { ...setting.topology, links };
  const counts = receiverCounts(RECEIVERS[setting.full ? "full" : "quick"], topology);
  return inLab(topology, "bpm", { fastJoin: true, drainTime: undefined }, async (lab) => {
    const joins = new Joins(lab, topology);
    const found: Sample[] = [];
    const pace = { sent: 0, due: 0 };
    for (const [run, random] of eachRun(setting)) {
      const channel = drawChannel(topology, run, Math.max(...counts), random);
      await lab.addChannel({ ...channel, receivers: [] });
      const startMs = performance.now();
      const stream = setInterval(() => {
        if (lab.network.isBehind) return;
        pace.sent++;
        lab.network.host(channel.source).send({ group: channel.group, payload: Buffer.alloc(PAYLOAD_BYTES) });
      }, STREAM_INTERVAL_MS);
      found.push(...(await grow(joins, channel, counts, run).finally(() => clearInterval(stream))));
      pace.due += (performance.now() - startMs) / STREAM_INTERVAL_MS;
    }
    if (pace.sent >= LEAST_PACE * pace.due) return found;
    setting.progress(
      `the machine sent ${Math.round((100 * pace.sent) / pace.due)}% of the stream, so its times are not judged`,
    );
    return found.map((sample) => (sample.series === MEASURED ? { ...sample, series: STARVED } : sample));
  });
}

export const join: Experiment = {
  name: "join",
  title: "BPM: join latency against NBM",
  needs: "lab",
  basis: "measured",
  references: [MODEL, NBM],
  runs: { quick: 4, full: 40 },
  x: { name: "receivers", label: "Receivers, with the newcomer" },
  method: () =>
    `Hosts join a stream of ${1000 / STREAM_INTERVAL_MS} datagrams a second, over links of ${LINK_DELAY_MS} ms, and the time ` +
    "to their first datagram is taken. It is real time, so it varies with the machine, and is not judged on one too busy to keep up the stream. The way to the " +
    "controller has no delay, which favours bpm. The paper's model is a round trip to the nearest switch that holds the " +
    "channel, and NBM's is a round trip to the source. Neither has any processing time, which favours them.",
  samples,
  plots: [
    {
      metric: "latencyMs",
      title: "From a join to the first datagram",
      yLabel: "Join latency, ms",
      claims: [
        { paper: "BPM", text: "BPM joins faster than NBM.", check: lower(MEASURED, NBM) },
        { paper: "BPM", text: "BPM joins faster than NBM, by the paper's own model.", check: lower(MODEL, NBM) },
      ],
    },
  ],
};
