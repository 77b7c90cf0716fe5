import { onTestFinished } from "vitest";
import { seededRandom } from "../../common/random.js";
import { P4RuntimeClient } from "../../controller/client/client.js";
import { RpcError, WriteError } from "../../controller/client/errors.js";
import { channel, pick } from "./controller.js";
import { ABILENE, SCHEMES } from "./lab.js";

export const chaosScenario = {
  topology: ABILENE,
  options: { delta: 2, maxPerFilter: 3, detectionTime: "100ms", drainTime: "50ms", queryResponseTime: "100ms" },
  channels: SCHEMES.map((scheme, n) => channel(scheme, `h${2 * n}`, [], { scheme, group: `232.1.1.${n + 1}` })),
};

/** Makes some writes fail: unsent, applied but unanswered, or refused in part. Set `share` to 0 to end that. */
export function failWrites(random, share) {
  const faults = { share, count: 0 };
  const { write } = P4RuntimeClient.prototype;
  // Not a spy, which would keep every call's arguments.
  P4RuntimeClient.prototype.write = async function (updates) {
    if (random() >= faults.share) return write.call(this, updates);
    faults.count++;
    const fault = pick(random, ["unsent", "unanswered", "refused"]);
    const refused = fault === "unanswered" ? [] : updates.filter(() => fault === "unsent" || random() < 0.5);
    await write.call(
      this,
      updates.filter((update) => !refused.includes(update)),
    );
    if (fault !== "refused") throw new RpcError("injected", { code: 4, details: fault });
    if (refused.length > 0)
      throw new WriteError(
        "injected",
        refused.map((update) => ({ update, status: "INTERNAL", message: "write" })),
      );
  };
  onTestFinished(() => {
    P4RuntimeClient.prototype.write = write;
  });
  return faults;
}

/** Endless random steps, as users write them. `disruption` is the share that are not joins and leaves. */
export function* randomSteps(lab, seed, disruption) {
  const random = seededRandom(seed);
  const failed = new Map();
  const toggle = (target) =>
    failed.delete(String(target)) || !failed.set(String(target), target) ? { restore: target } : { fail: target };
  for (;;) {
    const { topology, channels } = lab.scenario;
    const { name, source, receivers } = pick(random, channels);
    const host = pick(
      random,
      topology.hosts.filter((item) => item.name !== source),
    ).name;
    const [{ a, b }, { name: at }] = [pick(random, topology.links), pick(random, topology.switches)];
    const disruptions = [
      () => toggle([a, b]),
      () => toggle(at),
      () => toggle(pick(random, [...failed.values(), [a, b]])),
      () => ({ restart: failed.has(at) ? "controller" : at }),
      () => ({ restart: "controller" }),
      () => ({ scheme: { channel: name, to: pick(random, SCHEMES) } }),
      () => (failed.has(at) ? toggle(at) : { move: { host, to: at } }),
    ];
    if (random() >= disruption) yield { [receivers.includes(host) ? "leave" : "join"]: { channel: name, host } };
    else yield failed.size > 3 ? toggle(pick(random, [...failed.values()])) : pick(random, disruptions)();
  }
}
