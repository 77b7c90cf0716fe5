import { resolve } from "node:path";
import { z } from "zod";
import { type Ipv4, isMulticast, type Prefix, parseIpv4 } from "../../../common/addresses.js";
import type { Place } from "../../../topo/input/place.js";
import { unknown } from "../../../topo/input/suggest.js";
import { referenceSchema } from "../../../topo/input/values.js";
import type { Topology } from "../../../topo/model.js";
import { nameProblem } from "../../../topo/names.js";

const whoSchema = z
  .union([z.literal("anyone"), z.array(referenceSchema)], {
    error: 'expected "anyone", or a list of hosts and credentials',
  })
  .default([]);

const pathSchema = z.string().min(1);

export const policySchema = z.strictObject({
  credentials: z
    .record(z.string(), pathSchema)
    .default({})
    .describe("By name, the path of a key file from p4cast agent keygen"),
  groups: z
    .record(z.string(), z.strictObject({ send: whoSchema, receive: whoSchema }))
    .describe("By group or prefix, the hosts and credentials that may send and receive. Other groups are shut"),
});

export type WrittenPolicy = z.output<typeof policySchema>;

export function parseGroups(text: string): Prefix | undefined {
  const [, written = "", bits = "32"] = /^([\d.]+)(?:\/([1-9]\d?))?$/.exec(text.trim()) ?? [];
  const address: Ipv4 = parseIpv4(written) ?? 0;
  const length = Number(bits);
  const isWhole = length >= 4 && length <= 32 && address % 2 ** (32 - length) === 0;
  return isMulticast(address) && isWhole ? { address, length } : undefined;
}

/** A slip in a policy would shut someone out or let someone in, so every name must mean exactly one thing. */
export function checkPolicy({ credentials, groups }: WrittenPolicy, topology: Topology, place: Place): void {
  const known = new Set(topology.hosts.map(({ name }) => name));
  for (const [written, path] of Object.entries(credentials)) {
    const name = written.normalize("NFC");
    const problem =
      nameProblem(name) ??
      (known.has(name) ? "a host or another credential has this name; choose another" : undefined) ??
      (/[0-9a-f]{64}$/i.test(path.trim()) ? "this looks like a key; give the path of a key file instead" : undefined);
    if (problem) throw place.at("credentials", written).error(problem);
    known.add(name);
  }
  const seen = new Set<string>();
  for (const [written, rule] of Object.entries(groups)) {
    const here = place.at("groups", written);
    const prefix = parseGroups(written);
    if (!prefix) throw here.error("expected a multicast group or prefix, such as 232.1.1.1 or 232.1.0.0/16");
    const key = `${prefix.address}/${prefix.length}`;
    if (seen.has(key)) throw here.error("these groups have a rule already; keep one");
    seen.add(key);
    for (const [right, who] of Object.entries(rule)) {
      const names = who === "anyone" ? [] : who;
      const index = names.findIndex((name) => !known.has(name));
      if (index >= 0) throw here.at(right, index).error(unknown("host or credential", names[index] ?? "", known));
    }
  }
}

/** Checks the policy of a file's options, and makes their paths start at that file's folder. */
export function locatedOptions<Options extends { readonly policy?: WrittenPolicy; readonly accounting?: string }>(
  options: Options,
  topology: Topology,
  folder: string,
  place: Place,
): Options {
  const { policy, accounting } = options;
  if (policy) checkPolicy(policy, topology, place.at("policy"));
  const keyFiles = Object.entries(policy?.credentials ?? {}).map(([name, path]) => [name, resolve(folder, path)]);
  return {
    ...options,
    ...(policy && { policy: { ...policy, credentials: Object.fromEntries(keyFiles) } }),
    ...(accounting !== undefined && { accounting: resolve(folder, accounting) }),
  };
}
