import { describe, expect, test } from "vitest";
import { seededRandom } from "../../common/random.js";
import { until } from "../../common/until.js";
import { graph, SWITCH_KINDS } from "../support/lab.js";
import { holdersOf, isUnbroken, sequencesAt, startBpmLab } from "./support.js";

const STATE = ["channel", "bpm_mft", "bpm_branch", "bpm_temporary"];

/** s2 and s3 each have their own link to the source, and are near each other. */
function triangle(toS2, toS3) {
  const links = [
    ["s1", "s2", { delay: toS2 }],
    ["s1", "s3", { delay: toS3 }],
    ["s2", "s3", { delay: "1ms" }],
  ];
  return { ...graph("1-2 1-3"), links };
}

async function streamTo(lab, host, count) {
  const before = sequencesAt(lab, host).length;
  await until(`${host} to get the stream`, () => sequencesAt(lab, host).length >= before + count);
}

const lentCopies = (lab) => lab.wire.tunnelled.filter(({ hostPort }) => hostPort !== undefined);

describe.each(SWITCH_KINDS)("on %s", (kind) => {
  test("a newcomer is served from a switch off its path, and handed over with no duplicate and no hole", async (context) => {
    const lab = await startBpmLab(context, kind, triangle("150ms", "60ms"), { receivers: ["h2"] });
    await lab.do({ stream: { channel: "news", rate: 200 } });
    await streamTo(lab, "h2", 10);
    await lab.do({ join: { channel: "news", host: "h3" } });
    expect(lab.controller.channel("news").details.temporary).toEqual([{ host: "h3", from: "s2" }]);
    await lab.settled({ drained: true });
    const report = await lab.do({ stop: "news" });

    const firstOnOwnLink = lab.wire.tunnelled.find(({ from, to }) => from === "s1" && to === "s3").sequence;
    expect(Math.min(...sequencesAt(lab, "h3"))).toBeLessThan(firstOnOwnLink);
    expect(new Set(lentCopies(lab).map(({ from, to }) => `${from} ${to}`))).toEqual(new Set(["s2 s3"]));
    expect(isUnbroken(sequencesAt(lab, "h3"))).toBe(true);
    expect(report).toMatchObject({ duplicates: 0, unwanted: 0, received: { h2: report.sent } });
    expect(lab.wire.tunnelled.findLast(({ to }) => to === "s3")).toMatchObject({ from: "s1", epoch: 0 });
    expect(await holdersOf(lab, "bpm_temporary")).toEqual([]);
  });

  test("a receiver that moves is served from its old AR, gets nothing twice, and its old state goes", async (context) => {
    // The link to s3 holds packets that h2 has had already.
    const lab = await startBpmLab(context, kind, triangle("20ms", "150ms"), { receivers: ["h2", "h3"] });
    await lab.settled({ drained: true });
    await lab.do({ stream: { channel: "news", rate: 200 } });
    await streamTo(lab, "h3", 5);
    await lab.do({ move: { host: "h2", to: "s3" } });
    expect(lab.controller.channel("news")).toMatchObject({
      roles: { s2: "temporary" },
      details: { temporary: [{ host: "h2", from: "s2" }] },
    });
    await lab.settled({ drained: true });
    await streamTo(lab, "h2", 5);
    const report = await lab.do({ stop: "news" });
    expect(report).toMatchObject({ duplicates: 0, unwanted: 0, received: { h3: report.sent } });
    expect(await holdersOf(lab, ...STATE)).toEqual(["s1", "s3"]);
  });
});

test("without fastJoin a newcomer waits for the tree", async (context) => {
  const lab = await startBpmLab(context, "embedded", triangle("50ms", "50ms"), { receivers: ["h2"], fastJoin: false });
  await lab.do({ stream: { channel: "news", rate: 200 } });
  await streamTo(lab, "h2", 5);
  const sentAtJoin = lab.sends()[0].sent;
  await lab.do({ join: { channel: "news", host: "h3" } });
  await streamTo(lab, "h3", 5);
  expect(Math.min(...sequencesAt(lab, "h3"))).toBeGreaterThanOrEqual(sentAtJoin);
  expect(lentCopies(lab)).toEqual([]);
});

test("a receiver that moves away from the source's switch gets nothing twice", async (context) => {
  const topology = triangle("80ms", "80ms");
  topology.hosts.h9 = { switch: "s1" };
  const lab = await startBpmLab(context, "embedded", topology, { receivers: ["h9", "h3"] });
  await lab.do({ stream: { channel: "news", rate: 500 } });
  await streamTo(lab, "h3", 5);
  await lab.do({ move: { host: "h9", to: "s3" } });
  await streamTo(lab, "h9", 5);
  expect(await lab.do({ stop: "news" })).toMatchObject({ duplicates: 0, unwanted: 0 });
});

test.for([
  ["slower", "120ms", "20ms"],
  ["faster", "20ms", "120ms"],
])(
  "a receiver that leaves and is back at once gets nothing twice, beside a %s lender",
  async ([, toS2, toS3], context) => {
    const lab = await startBpmLab(context, "embedded", triangle(toS2, toS3), { receivers: ["h2"] });
    const [join, leave] = ["join", "leave"].map((step) => ({ [step]: { channel: "news", host: "h3" } }));
    await lab.do({ stream: { channel: "news", rate: 500 } });
    await streamTo(lab, "h2", 30);
    await lab.do(join);
    for (const count of [5, 5, 30]) {
      await streamTo(lab, "h3", count);
      await lab.do(leave, join);
    }
    const { duplicates } = await lab.do({ stop: "news" });
    expect([duplicates, lentCopies(lab).length > 0]).toEqual([0, true]);
  },
);

test("overlapping joins and leaves give nobody a duplicate, and a steady receiver everything", async (context) => {
  const random = seededRandom(7);
  const topology = graph("1-2 1-3 1-4 2-5 3-6 4-7 5-6 6-7 7-8 5-8 2-3 3-4");
  for (const link of topology.links) link.push({ delay: `${1 + Math.floor(random() * 20)}ms` });
  const lab = await startBpmLab(context, "embedded", topology, { receivers: ["h5"] });
  await lab.do({ stream: { channel: "news", rate: 100 } });
  const members = new Set();
  for (let turn = 0; turn < 40; turn++) {
    const host = `h${[2, 3, 4, 6, 7, 8][Math.floor(random() * 6)]}`;
    const step = members.delete(host) ? "leave" : members.add(host) && "join";
    await lab.do({ [step]: { channel: "news", host } });
    await streamTo(lab, "h5", Math.floor(random() * 3));
  }
  await lab.settled({ drained: true });
  const report = await lab.do({ stop: "news" });
  expect(lentCopies(lab).length).toBeGreaterThan(0);
  expect(report).toMatchObject({ duplicates: 0, received: { h5: report.sent } });
  expect(await holdersOf(lab, "bpm_temporary")).toEqual([]);
  expect(await holdersOf(lab, ...STATE)).toEqual(lab.controller.channel("news").stateNodes.toSorted());
});
