import assert from "node:assert/strict";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { filter, firstValueFrom, map, timeout } from "rxjs";
import { compare, elapsedMs, interleave } from "./figures.mjs";
import { noteWrites, reportOf, startJoinedLab, startTwin } from "./twin.mjs";
import { groupOf, SCHEMES } from "./workload.mjs";

const [FEW, MANY] = [100, 10_000];
const JOINS = { runs: 80, warmUps: 20 };
/** Each join finds the switches and this process at rest. */
const PAUSE_MS = 5;
/** h1 sends to h2, and h4 joins. */
const TOPOLOGY = "linear,4";

const channelsOf = (count) =>
  Array.from({ length: count }, (_, n) => ({ source: "h1", group: groupOf(n), receivers: ["h2"] }));

/** Gives a function that joins the next channel. What it wrote is left in `written`. */
function joiner(lab, written = []) {
  const takeRounds = noteWrites(lab);
  const channels = channelsOf(FEW).values();
  return async () => {
    const { value: joined } = channels.next();
    const report = reportOf(lab.scenario.topology, "h4", [joined]);
    await sleep(PAUSE_MS);
    await lab.controller.settled();
    // What earlier joins have set off since, such as the removal of a graft.
    const earlier = takeRounds();
    const isServed = ({ type, channel }) => type === "channel" && channel === `h1/${joined.group}`;
    const served = firstValueFrom(lab.events$.pipe(filter(isServed), map(takeRounds), timeout(30_000)));
    const startMs = performance.now();
    lab.network.sendFrame("h4", report);
    const rounds = await served;
    assert(rounds.length > 0, "the join wrote nothing");
    written.push({ report, earlier, rounds });
    return rounds.at(-1).acknowledgedMs - startMs;
  };
}

async function measure(scheme) {
  const few = await startJoinedLab(TOPOLOGY, scheme, channelsOf(FEW));
  const many = await startJoinedLab(TOPOLOGY, scheme, channelsOf(MANY));
  const twin = await startTwin(few);
  const written = [];
  const joinFew = joiner(few, written);
  const bare = async () => {
    const { report, earlier, rounds } = written.shift();
    await twin.prepare(earlier)();
    const send = twin.prepare(rounds);
    await sleep(PAUSE_MS);
    const packetIn = once(twin.switches.get("s4").stream, "data", { signal: AbortSignal.timeout(30_000) });
    return elapsedMs(async () => {
      twin.network.sendFrame("h4", report);
      await packetIn;
      await send();
    });
  };
  const times = await interleave({ pair: async () => [await joinFew(), await bare()], many: joiner(many) }, JOINS);
  const [ours, baseline] = [0, 1].map((side) => times.pair.map((pair) => pair[side]));
  compare(`${scheme}, 100 channels`, "ms", ours, "bare packet-in and writes", baseline, { atMost: 3 });
  compare(`${scheme}, 10,000 channels`, "ms", times.many, "100 channels", ours, { atMost: 1.5 });
  await Promise.all([few.close(), many.close(), twin.close()]);
}

export async function join() {
  for (const scheme of SCHEMES) await measure(scheme);
}
