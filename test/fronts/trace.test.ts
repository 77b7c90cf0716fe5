import { expect, test } from "vitest";
import { Operator } from "../../lab/live/operator.js";
import { graph, SWITCH_KINDS, startLab } from "../support/lab.js";
import { DIAMOND, NEVER } from "./support.js";

const FORK = {
  topology: graph("1-2 2-3 2-4"),
  channels: [{ name: "news", source: "h1", group: "232.1.1.1", receivers: ["h3", "h4"] }],
};

/** The nodes on the way to a host, found by following each hop's parent. */
function wayTo(hops, host) {
  const way = [];
  for (let hop = hops.find(({ to }) => to === host); hop; hop = hops[hop.parent]) way.unshift(hop);
  return way;
}

test.for(SWITCH_KINDS)("shows each scheme's header on %s switches, beside a stream", async (switchKind, context) => {
  const lab = await startLab(context, FORK, { switchKind });
  const operator = new Operator(lab);
  await lab.do({ stream: { channel: "news", size: 64 } });
  const traceUnder = async (scheme) => {
    await lab.do({ scheme: { channel: "news", to: scheme } });
    const { hops, delivery } = await operator.trace({ channel: "news" }, NEVER);
    expect(delivery.received).toEqual({ h3: 1, h4: 1 });
    expect(hops).toHaveLength(6);
    const way = wayTo(hops, "h3");
    expect(way.map(({ to }) => to)).toEqual(["s1", "s2", "s3", "h3"]);
    expect([way[0].header.shim, way[3].header.shim]).toEqual([undefined, undefined]);
    expect(way[0].entries?.some(({ table }) => table === "channel")).toBe(switchKind === "embedded" || undefined);
    return [way[1].header, way[2].header, wayTo(hops, "h4")[2].header];
  };

  const [trunk, left, right] = (await traceUnder("dom")).map(({ shim }) => shim);
  expect(BigInt(`0x${left.filter}`) | BigInt(`0x${right.filter}`)).toBe(BigInt(`0x${trunk.filter}`));
  expect(left.bitsSet).toBeLessThan(trunk.bitsSet);
  const bitmaps = (await traceUnder("xcast")).map(({ shim }) => shim.bitmap);
  expect([bitmaps[0], bitmaps.slice(1).sort()]).toEqual(["11", ["01", "10"]]);
  expect((await traceUnder("bpm")).map(({ summary }) => summary)).toEqual(
    ["s2", "s3", "s4"].map((end) => `bpm tunnel to ${end}`),
  );
});

test("keeps two copies apart that cross the same links", async (context) => {
  const lab = await startLab(context, { ...FORK, scheme: "dom", options: { maxPerFilter: 1 } });
  const { hops } = await new Operator(lab).trace({ channel: "news" }, NEVER);
  const filters = ["h3", "h4"].map((host) =>
    wayTo(hops, host)
      .slice(1, 3)
      .map(({ header }) => header.shim.filter),
  );
  expect(filters.map((along) => new Set(along).size)).toEqual([1, 1]);
  expect(filters[0][0]).not.toBe(filters[1][0]);
});

test("names the very entries that the switch holds", async (context) => {
  const lab = await startLab(context, { ...FORK, scheme: "bpm" });
  const { hops } = await new Operator(lab).trace({ channel: "news" }, NEVER);
  const { entries } = hops.find(({ to }) => to === "s2");
  expect(entries.filter(({ table }) => table === "bpm_branch")).toHaveLength(2);
  expect((await lab.controller.readTables("s2")).entries).toEqual(expect.arrayContaining(entries));
});

test("follows sealed data from relay to relay on a radio network", async (context) => {
  const lab = await startLab(context, DIAMOND);
  const { hops } = await new Operator(lab).trace({ from: "h1", to: "h4" }, NEVER);
  expect(
    wayTo(hops, "h4")
      .map(({ to }) => to)
      .join(" "),
  ).toMatch(/^air h[23] air h4$/);
});
