import { expect } from "vitest";
import { packageFile } from "../../common/package-files.js";
import { Lab } from "../../lab/lab.js";
import { parseStep, scenarioFrom } from "../../lab/scenario/load.js";
import { needs } from "./tools.js";

export const ABILENE = packageFile("samples/abilene.yaml");
export const SWITCH_KINDS = ["embedded", "bmv2"];
export const SCHEMES = ["ssm", "dom", "frm", "bpm", "xcast"];

/** Switch sN with host hN for each N in the links, which are written like "1-2 2-3". */
export function graph(links, switchOptions = {}) {
  const pairs = links.split(" ").map((link) => link.split("-"));
  const numbers = [...new Set(pairs.flat())].sort((a, b) => a - b);
  return {
    switches: Object.fromEntries(numbers.map((n) => [`s${n}`, switchOptions[`s${n}`] ?? {}])),
    hosts: Object.fromEntries(numbers.map((n) => [`h${n}`, { switch: `s${n}` }])),
    links: pairs.map(([a, b]) => [`s${a}`, `s${b}`]),
  };
}

/**
 * Starts a lab from a scenario as users write it, and closes it with the test. Starting real BMv2 is slow, so
 * only the tests marked `always` do it by default. `do` plays steps as users write them, and `events` collects the controller's.
 */
export async function startLab(context, file, { always = false, ...options } = {}) {
  if (options.switchKind === "bmv2") {
    needs(context, "simple_switch_grpc");
    context.skip(!always && process.env.P4CAST_BMV2 !== "all", "set P4CAST_BMV2=all to repeat this on real BMv2");
  }
  const scenario = scenarioFrom({ version: 1, ...file, options: { queryResponseTime: "200ms", ...file.options } });
  const lab = await Lab.start(scenario, options);
  context.onTestFinished(() => lab.close());
  const events = [];
  lab.events$.subscribe((event) => events.push(event));
  const play = async (...steps) => {
    let result;
    for (const step of steps) result = await lab.play(parseStep(step, lab.scenario));
    return result;
  };
  return Object.assign(lab, { do: play, events });
}

/** Sends on a channel, and expects exactly these hosts to get each datagram, once. */
export async function expectDelivery(lab, channel, hosts, { count = 5, size = 100 } = {}) {
  const { received, duplicates, unwanted } = await lab.do({ send: { channel, count, size } });
  expect(
    {
      received: Object.fromEntries(Object.entries(received).filter(([, n]) => n > 0)),
      duplicates,
      unwanted,
    },
    lab.events
      .map(({ message }) => message)
      .slice(-10)
      .join("\n"),
  ).toEqual({
    received: Object.fromEntries(hosts.map((host) => [host, count])),
    duplicates: 0,
    unwanted: 0,
  });
}
