// The model solution of lab 3. Copy this folder into controller/schemes/; its imports hold there too.
import type { Channel } from "../../../controller/channels/channel.js";
import { exitOf, type Tree } from "../../../controller/channels/tree.js";
import { bpm } from "../../../controller/schemes/bpm/index.js";
import { type FanOutTables, fanOut } from "../../../controller/schemes/fan-out.js";
import type { Plan, Scheme } from "../../../controller/schemes/scheme.js";
import { SCHEME } from "../../../p4/constants.js";

const TABLES: FanOutTables = {
  scheme: SCHEME.bpm,
  branch: { table: "bpm_branch", action: "bpm_tunnel" },
  state: { table: "bpm_mft", action: "bpm_fan_out" },
};

function plan(channel: Channel, { root, nodes }: Tree): Plan {
  const ends = nodes.filter((node) => node !== root && node.hostPorts.length > 0);
  const tunnels = ends.map((end) => {
    let first = end;
    while (first.parent && first.parent !== root) first = first.parent;
    return { port: exitOf(first).port, params: { next: end.switch.loopback, epoch: 0 } };
  });
  return {
    placements: [...fanOut(channel, root, tunnels, TABLES), ...ends.flatMap((end) => fanOut(channel, end, [], TABLES))],
    roles: Object.fromEntries([[root.switch.name, "source"], ...ends.map((end) => [end.switch.name, "tunnel end"])]),
  };
}

/** Ingress replication: the source's switch sends one tunnelled copy to each switch that has receivers. */
export const ingress: Scheme = {
  name: "ingress",
  crossesLegacy: true,
  tables: bpm.tables,
  createPlanner: () => ({ plan }),
};
