import { drawFrom } from "./draw.js";
import { bursts, bytes, group, loadTour, session } from "./programs.js";
import { REPEATABLE_OPS, tourPacket } from "./tour.js";

export function tourWorkload() {
  const program = loadTour();
  const draw = drawFrom(2);
  const mark = (value) => ["mark", { value }];
  const [members, spread] = ["members", "spread"].map((name) => program.id("actionProfiles", name));
  const member = (actionProfileId, memberId) => ({
    actionProfileMember: { actionProfileId, memberId, action: program.action(...mark(100 + memberId)) },
  });
  const indirect = (table, a, action) => program.entry(table, { "a[1:0]": a }, undefined, { action });
  const inserts = [
    program.entry("by_exact", { a: 0 }, mark(0xffff_ffff)),
    program.entry("by_exact", { a: 1 }, ["forward", { port: 300, value: 2 ** 48 - 2 }]),
    program.entry("by_lpm", { d: { value: 2 ** 47, prefixLen: 1 } }, ["police"]),
    program.entry("by_lpm", { d: { value: 2 ** 47 + 2 ** 46, prefixLen: 2 } }, ["police"], {
      meterConfig: bursts(100, 300),
    }),
    program.entry("by_ternary", { d: { value: 2 ** 31, mask: 2 ** 32 + 2 ** 31 } }, mark(1), { priority: 3 }),
    program.entry("by_ternary", { b: { low: 0x7000, high: 0xc000 } }, ["forward", { port: 9, value: 2 }], {
      priority: 2,
    }),
    program.entry("by_ternary", { "a[1:0]": { optional: 2 } }, mark(3), { priority: 1 }),
    member(members, 1),
    ...[1, 2, 3].map((id) => member(spread, id)),
    {
      actionProfileGroup: {
        actionProfileId: spread,
        groupId: 1,
        members: [1, 2, 3].map((memberId) => ({ memberId, weight: 1 })),
      },
    },
    indirect("by_profile", 1, { actionProfileMemberId: 1 }),
    indirect("by_selector", 0, { actionProfileGroupId: 1 }),
    indirect("by_selector", 1, { actionProfileMemberId: 2 }),
    group(1, [2, 1], [2, 65_535], [3, 1], [510, 4]),
    group(2),
    session(1, [[4, 9]]),
    session(2, [
      [4, 1],
      [5, 2],
    ]),
  ];
  const number = (length) =>
    draw.pick([0, 256 ** length - 1, ...[1, 2, 3, 4].map(() => draw.bytes(length).readUIntBE(0, length))]);
  const packets = Array.from({ length: 1500 }, () => {
    const op = draw.pick([...REPEATABLE_OPS, "stack", "varbit", "arithmetic", "packetOut"]);
    if (op === "packetOut") {
      return {
        packet: {
          payload: draw.bytes(draw.below(4)),
          metadata: [{ metadataId: 1, value: bytes(draw.pick([0, 256, 510])) }],
        },
      };
    }
    const fields = {
      a: draw.chance(0.3) ? draw.below(3) : number(1),
      b: number(2),
      c: number(4),
      d: number(6),
      e: number(2),
    };
    return { port: draw.pick([0, 3, 257]), frame: draw.damage(tourPacket(op, fields, draw.bytes(draw.below(20))), 1) };
  });
  const last = { port: 1, frame: tourPacket("exit") };
  return { program, inserts, modifies: [program.meter("limits", 1, bursts(3, 8))], packets: [...packets, last] };
}
