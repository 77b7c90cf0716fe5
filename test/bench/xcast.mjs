// Prints the table in docs/xcast.md. Usage: node test/bench/xcast.mjs TOPOLOGY [CHANNELS,...] [DELTA] [RECEIVERS]
import { formatIpv4 } from "../../dist/common/addresses.js";
import { seededRandom } from "../../dist/common/random.js";
import { plan } from "../../dist/controller/offline-plan.js";
import { scenarioFrom } from "../../dist/lab/scenario/load.js";
import { loadTopology } from "../../dist/topo/load.js";

const [topology, counts = "100,300,1000,3000", delta = "3", receiverCount = "10"] = process.argv.slice(2);
if (!topology) throw new Error("name a topology file or generator");
const hosts = loadTopology(topology).topology.hosts.map(({ name }) => name);

function randomChannels(count) {
  const random = seededRandom(1);
  return Array.from({ length: count }, (_, index) => {
    const left = [...hosts];
    const draw = () => left.splice(Math.floor(random() * left.length), 1);
    const [source, ...receivers] = Array.from({ length: 1 + Number(receiverCount) }, draw).flat();
    return { name: `c${index}`, source, group: formatIpv4(0xe801_0001 + index), receivers };
  });
}

async function measure(channels, scheme, placement) {
  const scenario = scenarioFrom({
    version: 1,
    topology,
    scheme,
    options: { delta: Number(delta), placement },
    channels,
  });
  const startMs = performance.now();
  const startCpu = process.cpuUsage();
  const seconds = () => ((performance.now() - startMs) / 1000).toFixed(1);
  const onProgress = (text) => console.error(`${channels.length} channels, ${seconds()} s: ${text}`);
  const { state, lowerBound } = await plan(scenario, { onProgress });
  const loads = Object.values(state).map(({ perChannel }) => perChannel);
  const states = `${Math.max(...loads)} / ${loads.reduce((sum, load) => sum + load)}`;
  const { user, system } = process.cpuUsage(startCpu);
  return { states, lowerBound, seconds: `${seconds()} (${((user + system) / 1e6).toFixed(1)})` };
}

console.log("| channels | ssm | minstate | balancestate | lower bound | minstate, s (CPU) | balancestate, s (CPU) |");
console.log(`|${" --- |".repeat(7)}`);
for (const count of counts.split(",").map(Number)) {
  const channels = randomChannels(count);
  const ssm = await measure(channels, "ssm", "minstate");
  const fewest = await measure(channels, "xcast", "minstate");
  const even = await measure(channels, "xcast", "balancestate");
  const cells = [count, ssm.states, fewest.states, even.states, even.lowerBound, fewest.seconds, even.seconds];
  console.log(`| ${cells.join(" | ")} |`);
}
