import type { Random } from "../../common/random.js";
import type { Topology } from "../../topo/model.js";
import { scenarioFrom } from "../scenario/load.js";

/** The backbone lies in a square that a signal crosses in this time. */
const SIDE_MS = 40;
const HOSTS_PER_ROUTER = 25;
const SWITCHES_PER_ISLAND = 5;
const INSIDE_DELAY_MS = [1, 6] as const;
const GATEWAY_DELAY_MS = 1;
const ISLAND_HOSTS = [2, 18] as const;
/** Of the islands, the share that are one host on a legacy router. */
const LONE_SHARE = 0.2;

/**
 * A random network for experiments, with hosts h0, h1 and so on. Its backbone is legacy routers in a plane, each
 * linked to its two nearest earlier ones. An island is a random tree of switches, with one link to the backbone.
 */
export function archipelago(hostCount: number, random: Random): Topology {
  const pick = (count: number): number => Math.floor(random() * count);
  const switches: Record<string, { legacy: boolean }> = {};
  const hosts: Record<string, { switch: string }> = {};
  const links: unknown[] = [];
  const link = (a: string, b: string, delayMs: number): void => {
    const ms = Math.max(0.1, Math.round(delayMs * 10) / 10);
    links.push([a, b, { cost: ms, delay: `${ms}ms` }]);
  };

  const routers: { name: string; x: number; y: number }[] = [];
  while (routers.length < Math.max(6, hostCount / HOSTS_PER_ROUTER)) {
    const router = { name: `r${routers.length}`, x: random() * SIDE_MS, y: random() * SIDE_MS };
    const earlier = routers.map(({ name, x, y }) => ({ name, ms: Math.hypot(x - router.x, y - router.y) }));
    for (const { name, ms } of earlier.sort((a, b) => a.ms - b.ms).slice(0, 2)) link(name, router.name, ms);
    switches[router.name] = { legacy: true };
    routers.push(router);
  }

  for (let island = 0, placed = 0; placed < hostCount; island++) {
    const router = `r${pick(routers.length)}`;
    if (random() < LONE_SHARE) {
      hosts[`h${placed++}`] = { switch: router };
      continue;
    }
    const name = (index: number): string => `s${island}n${index}`;
    for (let index = 0; index < SWITCHES_PER_ISLAND; index++) {
      switches[name(index)] = { legacy: false };
      const insideMs = INSIDE_DELAY_MS[0] + random() * (INSIDE_DELAY_MS[1] - INSIDE_DELAY_MS[0]);
      if (index === 0) link(router, name(0), GATEWAY_DELAY_MS);
      else link(name(pick(index)), name(index), insideMs);
    }
    const size = ISLAND_HOSTS[0] + pick(ISLAND_HOSTS[1] - ISLAND_HOSTS[0] + 1);
    for (const end = Math.min(hostCount, placed + size); placed < end; ) {
      hosts[`h${placed++}`] = { switch: name(pick(SWITCHES_PER_ISLAND)) };
    }
  }
  return scenarioFrom({ version: 1, topology: { switches, hosts, links } }).topology;
}
