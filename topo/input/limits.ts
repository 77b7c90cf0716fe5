const MIB = 2 ** 20;

/** docs/topologies.md states these. */
export const LIMITS = {
  fileBytes: 32 * MIB,
  /** Lower than the rest, as the YAML parser is slow, and needs many times a file's size in memory. */
  yamlCharacters: 4 * MIB,
  nesting: 32,
  /** The values that all of a YAML file's aliases stand for, together. */
  aliasedValues: 1_000_000,
  /** In any one list or map. */
  items: 200_000,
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

/** For a parser to ask while the list or map under `key` grows, so that a huge file is refused early. */
export function overflow(key: unknown, count: number): string | undefined {
  const what = key === "nodes" ? "switches" : key === "edges" ? "links" : key;
  if (what === "switches" || what === "hosts" || what === "links") {
    return count > LIMITS[what] ? tooMany(what) : undefined;
  }
  if (count <= LIMITS.items) return undefined;
  return `more than ${grouped(LIMITS.items)} items in one list or map, which is the limit`;
}
