import { spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { atExit } from "../../../dist/bmv2/system/at-exit.js";
import { freeAddress } from "../../../dist/bmv2/system/free-port.js";
import { findProgram } from "../../../dist/bmv2/system/programs.js";
import { readSnapshot } from "../../../dist/controller/reconcile/snapshot.js";
import { loadPipeline, P4RuntimeClient } from "../../../dist/index.js";

export const BMV2 = "simple_switch_grpc";
export const hasBmv2 = findProgram(BMV2) !== undefined;
export const pipeline = loadPipeline();
const CONNECT_ATTEMPTS = 600;

/** Starts a program that ends with this one at the latest. */
export function start(program, args, options = {}) {
  const child = spawn(program, args, { stdio: ["pipe", "pipe", "inherit"], ...options });
  const forget = atExit(() => child.kill("SIGKILL"));
  const ended = once(child, "close").finally(forget);
  const stop = () => {
    child.kill("SIGKILL");
    return ended;
  };
  return Object.assign(child, { ended, stop });
}

/** Starts a switch process, and connects to it. `launch` is given the address. */
export async function startSwitch(launch, clientOptions = {}) {
  const target = { address: await freeAddress(), deviceId: 0 };
  const child = launch(target.address);
  child.stdout.resume();
  for (let attempt = 1; ; attempt++) {
    try {
      return { child, target, client: await P4RuntimeClient.connect({ ...target, pipeline, ...clientOptions }) };
    } catch (error) {
      if (attempt === CONNECT_ATTEMPTS || child.exitCode !== null) throw error;
      await sleep(25);
    }
  }
}

export function launchBmv2(flags = [], options = {}) {
  return (address) => start(BMV2, ["--no-p4", ...flags, "--", "--grpc-server-addr", address], options);
}

/** What a switch of a lab holds, as rounds of updates that give it to a blank one. */
export async function stateOf(lab, name) {
  const client = await P4RuntimeClient.connect({ ...lab.network.targets.get(name), pipeline });
  const { entries, groups, sessions, meters } = await readSnapshot(client);
  client.close();
  const all = (type, entities) => entities.map((entity) => ({ type, entity }));
  const ownGroups = groups.filter(({ multicastGroup }) => multicastGroup < 32_768);
  return [[...all("insert", [...ownGroups, ...sessions]), ...all("modify", meters)], all("insert", entries)];
}
