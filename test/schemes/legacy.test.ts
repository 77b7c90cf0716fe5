import { expect, test } from "vitest";
import { seededRandom } from "../../common/random.js";
import { until } from "../../common/until.js";
import { channel, hostOf, ip, sample, sendRecords, tablesOn } from "../support/controller.js";
import { ABILENE, expectDelivery, graph, SWITCH_KINDS, startLab } from "../support/lab.js";

const TUNNELLING = ["dom", "frm", "bpm", "xcast"];
const CORE = [1, 6, 7, 8, 9, 10];

async function expectDeliveryAcross(context, legacy, switchKind, random) {
  const capable = Array.from({ length: 11 }, (_, n) => n).filter((n) => !legacy.includes(n));
  const channels = TUNNELLING.map((scheme, n) => {
    const [source, ...receivers] = sample(random, capable, Math.min(capable.length, 7)).map((number) => `h${number}`);
    return channel(scheme, source, receivers, { scheme, group: `232.1.1.${n + 1}` });
  });
  const file = { topology: ABILENE, legacy: legacy.map((n) => `s${n}`), options: { delta: 3 }, channels };
  const lab = await startLab(context, file, { switchKind });
  for (const { name, receivers } of channels) await expectDelivery(lab, name, receivers);
  for (const name of file.legacy) {
    expect(new Set(await tablesOn(lab, name))).toEqual(new Set(["port_in", "port_out", "probe_answer", "route"]));
    expect((await lab.controller.readTables(name)).groups).toEqual({});
  }
  await lab.close();
}

// With P4CAST_LONG set, every one of the 63 sets.
const SETS = Array.from({ length: 2 ** CORE.length - 1 }, (_, set) => [
  CORE.filter((_, bit) => (set + 1) & (1 << bit)),
]);

test.for(process.env.P4CAST_LONG ? SETS : sample(seededRandom(3), SETS, 8))(
  "delivery is exactly once across legacy %j",
  ([legacy], context) => expectDeliveryAcross(context, legacy, "embedded", seededRandom(Number(legacy.join("")))),
);

test.for([[[7]], [[8, 9, 10]], [CORE]])(
  "on real BMv2, delivery is exactly once across legacy %j",
  ([legacy], context) => expectDeliveryAcross(context, legacy, "bmv2", seededRandom(4)),
);

test.for(SWITCH_KINDS)(
  "on %s switches, ssm keeps to its island and says whom it cannot serve",
  async (switchKind, context) => {
    const topology = graph("1-2 2-3 1-4 4-5 5-3 2-6", { s2: { legacy: true } });
    const lab = await startLab(context, { topology, channels: [channel("c", "h1", ["h3", "h6"])] }, { switchKind });
    await expectDelivery(lab, "c", ["h3"]);
    sendRecords(lab, "h2", { type: "allow", group: ip("232.1.1.1"), sources: [hostOf(lab, "h1").ip] });
    await until("the refusal", () => lab.controller.channel("c").unserved.h2 !== undefined);
    expect(lab.controller.channel("c").unserved).toEqual({
      h6: "ssm cannot cross legacy switches",
      h2: "it is on s2, a legacy switch, which cannot do multicast",
    });
  },
);
