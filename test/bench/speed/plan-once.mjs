// One run of the planning row, in a process of its own. Arguments: TOPOLOGY SCHEME CHANNELS
import { plan } from "../../../dist/index.js";
import { loadTopology } from "../../../dist/topo/load.js";
import { randomChannels } from "./workload.mjs";

const RECEIVERS = 10;
const [topology, scheme, count] = process.argv.slice(2);
const channels = randomChannels(loadTopology(topology).topology, Number(count), RECEIVERS);
const [startMs, startBytes] = [performance.now(), process.memoryUsage.rss()];
const planned = await plan({ version: 1, topology, scheme, channels });
const seconds = (performance.now() - startMs) / 1000;
const megabytes = (1024 * process.resourceUsage().maxRSS - startBytes) / 1e6;
const served = planned.channels.reduce((sum, { receivers }) => sum + receivers.length, 0) / (count * RECEIVERS);
const causes = [...new Set(planned.channels.flatMap(({ unserved }) => Object.values(unserved)))];
console.log(JSON.stringify({ seconds, megabytes, served, causes }));
