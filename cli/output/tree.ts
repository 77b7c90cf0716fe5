import type { ChannelStatus } from "../../controller/channels/status.js";

/** A channel's tree, with each switch's role and receivers. `switchOf` says where a host is. */
export function describeChannel(channel: ChannelStatus, switchOf: (host: string) => string): string {
  const { name, source, group, scheme, tree, roles, receivers, unserved, details } = channel;
  const listUnder = (pairs: readonly (readonly [string, string])[]): Map<string, string[]> => {
    const lists = new Map<string, string[]>();
    for (const [key, item] of pairs) lists.set(key, [...(lists.get(key) ?? []), item]);
    return lists;
  };
  const children = listUnder(tree);
  const hosts = listUnder(receivers.map((host) => [switchOf(host), host]));
  const roleOf = new Map(Object.entries(roles));
  const lines = [`${name}: ${source} to ${group} under ${scheme}${receivers.length > 0 ? "" : ", with no receivers"}`];
  const stack = receivers.length > 0 ? [{ at: switchOf(source), lead: "  ", indent: "  " }] : [];
  for (let item = stack.pop(); item; item = stack.pop()) {
    const { at, lead, indent } = item;
    lines.push(
      `${lead}${at}${roleOf.has(at) ? ` [${roleOf.get(at)}]` : ""}${hosts.has(at) ? ` → ${hosts.get(at)?.join(" ")}` : ""}`,
    );
    for (const [place, child] of (children.get(at) ?? []).toReversed().entries()) {
      stack.push({
        at: child,
        lead: indent + (place === 0 ? "└─ " : "├─ "),
        indent: indent + (place === 0 ? "   " : "│  "),
      });
    }
  }
  if (Array.isArray(details.filters))
    lines.push(`  filters: ${details.filters.length}, extra link copies: ${details.extraLinkCopies}`);
  for (const [host, cause] of Object.entries(unserved)) lines.push(`  ${host} is not served: ${cause}`);
  return `${lines.join("\n")}\n`;
}
