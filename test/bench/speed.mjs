// Measures the figures in docs/performance.md. Usage: npm run bench [-- ROW... [--topology FILE]]
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, cpus, loadavg, tmpdir } from "node:os";
import { join as joinPath, resolve } from "node:path";
import { parseArgs } from "node:util";
import { atExit } from "../../dist/bmv2/system/at-exit.js";
import { loadTopology } from "../../dist/topo/load.js";
import { elapsedMs, note, rounded } from "./speed/figures.mjs";
import { inserts } from "./speed/inserts.mjs";
import { join } from "./speed/join.mjs";
import { largeLab } from "./speed/large-lab.mjs";
import { packets } from "./speed/packets.mjs";
import { planning } from "./speed/planning.mjs";
import { repair } from "./speed/repair.mjs";
import { BMV2, hasBmv2 } from "./speed/switches.mjs";

const ROWS = {
  inserts: { measure: inserts, needsBmv2: true, title: "table entries written to BMv2" },
  packets: { measure: packets, title: "frames through the embedded switch, pcap file to pcap file" },
  join: { measure: join, needsBmv2: true, title: "from an IGMP report to the last write acknowledged" },
  repair: { measure: repair, needsBmv2: true, title: "from a link's detected failure to the last write acknowledged" },
  planning: { measure: planning, title: "channels of 10 receivers on the large network" },
  lab: { measure: largeLab, title: "the large network on embedded switches, delivering a channel" },
};
/** As many switches as the Topology Zoo's Kdl, and about as many links. */
const GENERATED = "waxman,n=754,beta=0.002";

function readArguments() {
  try {
    const { values, positionals } = parseArgs({ allowPositionals: true, options: { topology: { type: "string" } } });
    const unknown = positionals.find((name) => !Object.hasOwn(ROWS, name));
    if (unknown) throw new Error(`there is no row ${unknown}; the rows are ${Object.keys(ROWS).join(", ")}`);
    const path = resolve(process.env.INIT_CWD ?? ".", values.topology ?? GENERATED);
    const topology = existsSync(path) ? path : (values.topology ?? GENERATED);
    return {
      rows: positionals.length > 0 ? positionals : Object.keys(ROWS),
      topology,
      ...loadTopology(topology).topology,
    };
  } catch (error) {
    console.error(error.message);
    process.exit(2);
  }
}

const { rows, topology, switches, links } = readArguments();
const folder = mkdtempSync(joinPath(tmpdir(), "p4cast-bench-"));
atExit(() => rmSync(folder, { recursive: true, force: true }));
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(130));

console.log(
  `${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.version}, load ${rounded(loadavg()[0])}`,
);
console.log(`the large network is ${topology}, with ${switches.length} switches and ${links.length} links`);
for (const name of rows) {
  const { measure, needsBmv2, title } = ROWS[name];
  console.log(`\n${name}: ${title}`);
  if (needsBmv2 && !hasBmv2) note(`skipped: ${BMV2} is not on PATH`);
  else note(`took ${rounded((await elapsedMs(() => measure({ topology, folder }))) / 1000)} s`);
}
