import { randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { until } from "../../common/until.js";
import { Lab } from "../../lab/lab.js";
import { parseStep, scenarioFrom } from "../../lab/scenario/load.js";
import { scratchFolder } from "../support/cli.js";
import { needs } from "../support/tools.js";
import { needsImage } from "./child-lab.js";
import { needsNamespaces } from "./support.js";

const SCHEMES = ["ssm", "dom", "bpm", "xcast"];
/** A datagram of this size makes an IP packet of 1,500 bytes. */
const FULL_SIZE = 1472;

// h1 - s1 - s2 - s3 - s4 - h4, with h2 on s2 and, off s3, s5 with h5. h2 is in no channel.
const SCENARIO = {
  topology: {
    switches: { s1: {}, s2: {}, s3: {}, s4: {}, s5: {} },
    hosts: Object.fromEntries([1, 2, 4, 5].map((n) => [`h${n}`, { switch: `s${n}`, ip: `10.0.${n}.${n}/24` }])),
    links: ["s1 s2", "s2 s3", "s3 s4", "s3 s5"].map((ends) => ends.split(" ")),
  },
  scheme: "ssm",
  channels: SCHEMES.map((scheme, index) => ({
    name: scheme,
    scheme,
    source: "h1",
    group: `232.1.1.${index + 1}`,
    receivers: ["h4", "h5"],
  })),
};

async function expectUnmodifiedProgramsToWork(lab) {
  const [h1, h2, h4] = ["h1", "h2", "h4"].map((name) => lab.network.host(name));
  for (const flags of [`-s ${FULL_SIZE} -M do`, "-s 6000"]) {
    expect(await h1.exec(`ping -c 1 -W 20 ${flags} 10.0.4.4`)).toMatchObject({ status: 0 });
  }

  const [folder, data] = [scratchFolder(), randomBytes(300_000)];
  writeFileSync(join(folder, "sent"), data);
  await Promise.all([
    h4.exec(`cd '${folder}' && socat -u TCP4-LISTEN:7000 CREATE:received`),
    h1.exec(`cd '${folder}' && socat -u OPEN:sent TCP4:10.0.4.4:7000,retry=200,interval=0.05`),
  ]);
  expect(readFileSync(join(folder, "received")).equals(data)).toBe(true);

  // The lab knows nothing of these joins: only the kernel's IGMP tells the controller.
  for (const { group, scheme } of SCENARIO.channels) {
    let result;
    const listening = h2.exec(`socat -u UDP4-RECVFROM:7001,ip-add-membership=${group}:eth0 -`).then((ended) => {
      result = ended;
    });
    await until(`socat to get a datagram under ${scheme}`, async () => {
      await h1.exec(`printf %4000s ${scheme} | socat -u - UDP4-SENDTO:${group}:7001,ip-multicast-ttl=16`);
      return result !== undefined;
    });
    await listening;
    expect(result.stdout).toBe(scheme.padStart(4000));
  }
}

test.for([
  ["embedded", "netns"],
  ["bmv2", "netns"],
  ["docker", "virtual"],
  ["docker", "netns"],
])("every scheme delivers through %s switches to %s hosts", async ([switchKind, hostKind], context) => {
  if (hostKind === "netns") needsNamespaces(context);
  if (switchKind === "bmv2") needs(context, "simple_switch_grpc");
  const image = switchKind === "docker" ? needsImage(context) : undefined;
  const lab = await Lab.start(scenarioFrom(SCENARIO), { switchKind, hostKind, image });
  onTestFinished(() => lab.close());
  const play = (step) => lab.play(parseStep(step, lab.scenario));
  const expectDelivery = async (size, count) => {
    for (const channel of SCHEMES) {
      const expected = { channel, received: { h4: count, h5: count }, duplicates: 0, unwanted: 0 };
      expect(await play({ send: { channel, count, size } })).toMatchObject(expected);
    }
  };

  await expectDelivery(FULL_SIZE, 100);
  await expectDelivery(20_000, 5);
  await play({ move: { host: "h5", to: "s2" } });
  await play({ restart: "s3" });
  await expectDelivery(FULL_SIZE, 5);
  expect(await lab.network.host("h5").ping(lab.scenario.topology.hosts[0].ip, 20_000)).toBeDefined();
  if (hostKind === "netns") await expectUnmodifiedProgramsToWork(lab);
});
