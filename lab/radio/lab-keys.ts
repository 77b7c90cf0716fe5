import { createHmac } from "node:crypto";
import { newKey } from "../../agents/runtime/keys.js";
import type { Ipv4 } from "../../common/addresses.js";

/** Fresh keys for one run, one for each pair of hosts, so that no relay can read what it carries. */
export function pairwiseKeys(): (own: Ipv4) => (peer: Ipv4) => Buffer {
  const secret = newKey();
  return (own) => {
    const known = new Map<Ipv4, Buffer>();
    return (peer) => {
      const pair = `${Math.min(own, peer)} ${Math.max(own, peer)}`;
      const key = known.get(peer) ?? createHmac("sha256", secret).update(pair).digest();
      known.set(peer, key);
      return key;
    };
  };
}
