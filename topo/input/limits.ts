const MIB = 2 ** 20;

/** docs/topologies.md states these. */
export const LIMITS = {
  fileBytes: 32 * MIB,
  /** Lower than the rest, as the YAML parser needs a hundred times a file's size in memory. */
  yamlCharacters: 8 * MIB,
  nesting: 32,
  /** The values that all of a YAML file's aliases stand for, together. */
  aliasedValues: 1_000_000,
  graphmlDefaults: 64,
  switches: 50_000,
  hosts: 100_000,
  links: 200_000,
} as const;

export const TOO_DEEP = `nested more than ${LIMITS.nesting} levels deep, which is the limit`;

export function grouped(count: number): string {
  return count.toLocaleString("en-US");
}

export function tooMany(what: "switches" | "hosts" | "links"): string {
  return `more than ${grouped(LIMITS[what])} ${what}, which is the limit`;
}
