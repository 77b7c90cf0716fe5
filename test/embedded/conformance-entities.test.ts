// Reads and writes of each kind of entity, on the embedded switch and on real BMv2 alike.
import { describe, expect, test } from "vitest";
import { SWITCH_KINDS } from "../support/lab.js";
import { expectAccepted, spelt, startBench } from "./support/bench.js";
import { bursts, group, loadTour, session } from "./support/programs.js";
import { fieldsOf, tourPacket } from "./support/tour.js";

const tour = loadTour();
const mark = (value) => ["mark", { value }];
const exact = (a, call = mark(1), rest = {}) => tour.entry("by_exact", { a }, call, rest);
const ternary = (key, priority = 1) => tour.entry("by_ternary", key, mark(1), { priority });
const lpm = (value, prefixLen, rest = {}) => tour.entry("by_lpm", { d: { value, prefixLen } }, ["police"], rest);
const defaultOf = (table, call = undefined) => tour.entry(table, {}, call, { isDefaultAction: true });
const tally = (packets, bytes) => ({ packetCount: BigInt(packets), byteCount: BigInt(bytes) });
const changed = ({ tableEntry }, fields) => ({ tableEntry: { ...tableEntry, ...fields } });
const member = (profile, memberId, value = 0) => ({
  actionProfileMember: {
    actionProfileId: tour.id("actionProfiles", profile),
    memberId,
    action: tour.action(...mark(value)),
  },
});
const memberGroup = (groupId, ...ids) => ({
  actionProfileGroup: {
    actionProfileId: tour.id("actionProfiles", "spread"),
    groupId,
    members: ids.map((memberId) => ({ memberId, weight: 1 })),
  },
});
const indirect = (table, a, action) => tour.entry(table, { "a[1:0]": a }, undefined, { action });

/** In order, on one switch: [what is tried, verb, entity, code]. */
const WRITES = [
  ["an entry", "insert", exact(1), "OK"],
  ["the same entry", "insert", exact(1), "ALREADY_EXISTS"],
  [
    "the same key with leading zeros",
    "insert",
    changed(exact(1), { match: [{ fieldId: 1, exact: { value: Buffer.of(0, 0, 1) } }] }),
    "ALREADY_EXISTS",
  ],
  ["a missing entry", "modify", exact(2), "NOT_FOUND"],
  ["a missing entry", "delete", exact(2), "NOT_FOUND"],
  ["an unknown table", "insert", changed(exact(2), { tableId: 0x0200_0001 }), "INVALID_ARGUMENT"],
  ["a key that is too wide", "insert", exact(256), "INVALID_ARGUMENT"],
  ["no exact field", "insert", changed(exact(2), { match: [] }), "INVALID_ARGUMENT"],
  ["the wrong match kind", "insert", exact({ value: 2, mask: 2 }), "INVALID_ARGUMENT"],
  ["a needless priority", "insert", exact(2, mark(1), { priority: 1 }), "INVALID_ARGUMENT"],
  ["no action", "insert", changed(exact(2), { action: undefined }), "INVALID_ARGUMENT"],
  ["another table's action", "insert", exact(2, ["police"]), "INVALID_ARGUMENT"],
  ["a missing parameter", "insert", exact(2, ["forward", { port: 1 }]), "INVALID_ARGUMENT"],
  ["a parameter that is too wide", "insert", exact(2, mark(2 ** 32)), "INVALID_ARGUMENT"],
  ["a default-only action", "insert", exact(2, ["discard"]), "PERMISSION_DENIED"],
  ["a meter that the table lacks", "insert", exact(2, mark(1), { meterConfig: bursts(1, 1) }), "INVALID_ARGUMENT"],
  ["a timeout that the table lacks", "insert", exact(2, mark(1), { idleTimeoutNs: 1n }), "INVALID_ARGUMENT"],
  ...[2, 3, 4].map((a) => [`entry ${a} of 4`, "insert", exact(a), "OK"]),
  ["an entry in a full table", "insert", exact(5), "UNKNOWN"],
  ["an entry", "delete", exact(4), "OK"],
  ["an entry in the freed place", "insert", exact(5), "OK"],
  ["a default entry", "insert", defaultOf("by_exact", mark(1)), "INVALID_ARGUMENT"],
  ["a default entry", "delete", defaultOf("by_exact"), "INVALID_ARGUMENT"],
  ["a table-only action", "modify", defaultOf("by_exact", ["forward", { port: 1, value: 1 }]), "PERMISSION_DENIED"],
  ["a constant default", "modify", defaultOf("by_lpm", ["NoAction"]), "PERMISSION_DENIED"],
  ["a table with constant entries", "insert", tour.entry("by_constant", {}, mark(1), { priority: 1 }), "UNKNOWN"],
  ["a prefix of length 0", "insert", lpm(0, 0), "INVALID_ARGUMENT"],
  ["a prefix that is too long", "insert", lpm(0, 49), "INVALID_ARGUMENT"],
  ["bits after the prefix", "insert", lpm(1, 47), "INVALID_ARGUMENT"],
  ["a counter that the table lacks", "insert", lpm(0, 1, { counterData: tally(1, 1) }), "INVALID_ARGUMENT"],
  ["no priority", "insert", ternary({}, 0), "INVALID_ARGUMENT"],
  ["wildcards only", "insert", ternary({}), "OK"],
  ["the same key at another priority", "insert", ternary({}, 2), "OK"],
  ["an empty mask", "insert", ternary({ d: { value: 0, mask: 0 } }), "INVALID_ARGUMENT"],
  ["bits outside the mask", "insert", ternary({ d: { value: 3, mask: 1 } }), "INVALID_ARGUMENT"],
  ["a backward range", "insert", ternary({ b: { low: 2, high: 1 } }), "INVALID_ARGUMENT"],
  ["a group", "insert", group(1, [1, 1], [1, 2]), "OK"],
  ["the same group", "insert", group(1), "ALREADY_EXISTS"],
  ["a missing group", "modify", group(2), "NOT_FOUND"],
  ["a missing group", "delete", group(2), "NOT_FOUND"],
  ["group 0", "insert", group(0), "INVALID_ARGUMENT"],
  ["a reserved group", "insert", group(32_768), "OUT_OF_RANGE"],
  ["a repeated replica", "insert", group(2, [1], [1]), "INVALID_ARGUMENT"],
  ["a replica without a port", "insert", group(2, [undefined]), "INVALID_ARGUMENT"],
  ["a session", "insert", session(1, [[1]]), "OK"],
  ["the same session", "insert", session(1), "ALREADY_EXISTS"],
  ["a missing session", "delete", session(2), "NOT_FOUND"],
  ["a session out of range", "insert", session(32_768), "INVALID_ARGUMENT"],
  ["a class of service", "insert", session(2, [], { classOfService: 1 }), "UNIMPLEMENTED"],
  ["a session that truncates", "insert", session(2, [], { packetLengthBytes: 64 }), "UNKNOWN"],
  ["a counter", "insert", tour.counter("by_op", 0), "INVALID_ARGUMENT"],
  ["all counters", "modify", tour.counter("by_op"), "UNIMPLEMENTED"],
  ["a negative index", "modify", tour.counter("by_op", -1), "INVALID_ARGUMENT"],
  ["a counter past the end", "modify", tour.counter("by_op", 32), "UNKNOWN"],
  ["a meter", "delete", tour.meter("limits", 0), "INVALID_ARGUMENT"],
  ["a meter past the end", "modify", tour.meter("limits", 4, bursts(1, 1)), "UNKNOWN"],
  ["a negative burst", "modify", tour.meter("limits", 0, bursts(-2, 1)), "INVALID_ARGUMENT"],
  ["a committed rate above the peak", "modify", tour.meter("limits", 0, { ...bursts(1, 1), cir: 9n }), "UNKNOWN"],
  ["the counter of a missing entry", "modify", { directCounterEntry: exact(9) }, "INVALID_ARGUMENT"],
  ["a member", "insert", member("spread", 1), "OK"],
  ["the same member", "insert", member("spread", 1), "ALREADY_EXISTS"],
  ["a missing member", "modify", member("spread", 2), "NOT_FOUND"],
  ["a group with a missing member", "insert", memberGroup(2, 9), "NOT_FOUND"],
  ["a group of members", "insert", memberGroup(1, 1), "OK"],
  [
    "an entry for a missing group",
    "insert",
    indirect("by_selector", 1, { actionProfileGroupId: 9 }),
    "INVALID_ARGUMENT",
  ],
  [
    "a plain action in an indirect table",
    "insert",
    indirect("by_selector", 1, { action: tour.action(...mark(1)) }),
    "INVALID_ARGUMENT",
  ],
  ["an entry for a group", "insert", indirect("by_selector", 1, { actionProfileGroupId: 1 }), "OK"],
  ["a group in use", "delete", memberGroup(1), "UNKNOWN"],
  ["a register", "modify", { registerEntry: Buffer.of(8, 1) }, "UNIMPLEMENTED"],
  ["a value set", "modify", { valueSetEntry: Buffer.of(8, 1) }, "UNIMPLEMENTED"],
  ["an empty entity", "insert", {}, "UNKNOWN"],
];

describe.each(SWITCH_KINDS)("%s", (kind) => {
  test("each write gets its status code", async (context) => {
    const { client } = await startBench(context, kind, tour);
    for (const [what, verb, entity, code] of WRITES)
      expect.soft(await client[verb](entity), `${verb} ${what}`).toEqual([code]);
  });

  test("a batch goes on after an error, and reports each update", async (context) => {
    const { client } = await startBench(context, kind, tour);
    expect(await client.insert(exact(1), exact(1), exact(256), exact(2))).toEqual([
      "OK",
      "ALREADY_EXISTS",
      "INVALID_ARGUMENT",
      "OK",
    ]);
    expect(spelt(await client.read(tour.entry("by_exact")))).toEqual(spelt([exact(1), exact(2)]));
  });

  test("what was written reads back, by key and by wildcard", async (context) => {
    const { client } = await startBench(context, kind, tour);
    const entries = [
      exact(0, ["forward", { port: 0, value: 2 ** 47 }], { metadata: Buffer.from("note") }),
      lpm(2 ** 47, 17),
      tour.entry("by_lpm", {}, ["police"]),
      ternary({ d: { value: 0, mask: 2 ** 32 }, b: { low: 0, high: 9 }, "a[1:0]": { optional: 0 } }, 7),
      ternary({}),
    ];
    const others = [group(5, [2, 1]), group(6), session(5, [[510, 3]]), member("members", 4, 9)];
    await expectAccepted(client.insert(...entries, ...others));
    const constants = await client.read(tour.entry("by_constant"));
    expect(constants.map(({ tableEntry }) => tableEntry.priority)).toEqual(
      [1, 2, 3].map((place) => 2 ** 31 - 1 - place),
    );
    expect(spelt(await client.read({ tableEntry: {} }))).toEqual(spelt([...entries, ...constants]));
    expect(spelt(await client.read(entries[3]))).toEqual(spelt([entries[3]]));
    expect(await client.read(exact(9))).toEqual([]);
    expect(spelt(await client.read(group(0), session(0), { actionProfileMember: {} }))).toEqual(spelt(others));
    expect([await client.read(group(7)), await client.read(session(7))]).toEqual(["NOT_FOUND", "NOT_FOUND"]);
  });

  test("a default action can be changed and reset", async (context) => {
    const { client, pass } = await startBench(context, kind, tour);
    for (const [call, value] of [
      [mark(3), 3],
      [undefined, 0xdead],
    ]) {
      await expectAccepted(client.modify(defaultOf("by_exact", call)));
      expect(fieldsOf(await pass(tourPacket("exact"))).c).toBe(value);
      expect(spelt(await client.read(defaultOf("by_exact")))).toEqual(spelt([defaultOf("by_exact", mark(value))]));
    }
  });

  test("counters count, and a modified entry keeps its count", async (context) => {
    const { client, pass } = await startBench(context, kind, tour);
    await expectAccepted(client.insert(exact(1)));
    await expectAccepted(client.modify(tour.counter("by_op", 1, tally(10, 100))));
    for (const a of [1, 1, 2]) await pass(tourPacket("exact", { a }));
    await expectAccepted(client.modify(exact(1, mark(2))));
    expect(spelt(await client.read(tour.counter("by_op", 1)))).toEqual(
      spelt([tour.counter("by_op", 1, tally(13, 148))]),
    );
    expect(await client.read(tour.counter("by_op"))).toHaveLength(32);
    const withCounts = tour.entry("by_exact", {}, undefined, { counterData: {} });
    expect(spelt(await client.read(withCounts))).toEqual(spelt([exact(1, mark(2), { counterData: tally(2, 32) })]));
    const direct = { directCounterEntry: { ...tour.entry("by_exact", { a: 1 }), data: tally(7, 8) } };
    await expectAccepted(client.modify(direct));
    expect(spelt(await client.read({ directCounterEntry: tour.entry("by_exact") }))).toEqual(spelt([direct]));
  });

  test("meters colour packets until they are reset", async (context) => {
    const { client, pass } = await startBench(context, kind, tour);
    const colour = async () => fieldsOf(await pass(tourPacket("meter"))).b;
    await expectAccepted(client.modify(tour.meter("limits", 0, bursts(1, 2))));
    expect(spelt(await client.read(tour.meter("limits", 0)))).toEqual(spelt([tour.meter("limits", 0, bursts(1, 2))]));
    expect([await colour(), await colour(), await colour()]).toEqual([0, 1, 2]);
    await expectAccepted(client.modify(tour.meter("limits", 0)));
    expect(await colour()).toBe(0);
    expect(spelt(await client.read(tour.meter("limits", 0)))).toEqual(spelt([tour.meter("limits", 0)]));
  });

  test("an action set spreads flows over its actions", async (context) => {
    const { client, pass } = await startBench(context, kind, tour);
    const actionProfileActions = [1, 2].map((value) => ({ action: tour.action(...mark(value)), weight: value }));
    const entry = indirect("by_selector", 0, { actionProfileActionSet: { actionProfileActions } });
    await expectAccepted(client.insert(entry));
    expect(spelt(await client.read(tour.entry("by_selector")))).toEqual(spelt([entry]));
    const marks = [];
    for (let d = 0; d < 8; d++) marks.push(fieldsOf(await pass(tourPacket("selector", { d }))).c);
    expect(marks.join("")).toBe("12222122");
  });

  test("groups and their nodes run out at 4,096", async (context) => {
    const { client } = await startBench(context, kind, tour);
    const instances = (count) => Array.from({ length: count }, (_, instance) => [1, instance]);
    expect(await client.insert(group(1, ...instances(4095)), group(2, ...instances(2)), group(2, [1], [2]))).toEqual([
      "OK",
      "UNKNOWN",
      "OK",
    ]);
    expect(await client.modify(group(2, [1, 1]), group(1), group(2, [1, 1]))).toEqual(["UNKNOWN", "OK", "OK"]);
    await expectAccepted(client.insert(session(1), ...Array.from({ length: 4093 }, (_, at) => group(at + 3))));
    expect(await client.insert(group(5000), session(2))).toEqual(["UNKNOWN", "UNKNOWN"]);
  });
});
