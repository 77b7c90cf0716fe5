import fc from "fast-check";
import { expect, test } from "vitest";
import { loadPipeline } from "../../p4/pipeline.js";
import { P4Info } from "../../p4/runtime/generated/p4info.js";
import { WriteRequest } from "../../p4/runtime/generated/p4runtime.js";
import { ProtoWriter } from "../../p4/runtime/proto-writer.js";
import { Schema } from "../../p4/runtime/schema.js";
import { decodeTableEntry } from "../../p4/runtime/table-codec.js";
import { encodeUpdate } from "../../p4/runtime/update-codec.js";
import { decodeValue, encodeValue } from "../../p4/runtime/values.js";

const { schema } = loadPipeline();
const route = { table: "route", match: { destination: "10.0.0.1" }, action: "via", params: { port: 1 } };
const local = {
  table: "dom_local",
  match: { filter: 1 },
  priority: 1,
  action: "addressed_here",
  params: { report: 0 },
};

/** What the generated decoder makes of the inserts. */
function asReceived(entities, names = schema) {
  const out = new ProtoWriter();
  for (const entity of entities) encodeUpdate(out, { type: "insert", entity }, names);
  return WriteRequest.decode(out.slice()).updates.map((update) => update.entity.tableEntry);
}

test("a value comes back the same, with or without its leading zeros", () => {
  const values = fc
    .integer({ min: 1, max: 330 })
    .chain((bits) => fc.tuple(fc.constant(bits), fc.bigInt(0n, 2n ** BigInt(bits) - 1n)));
  fc.assert(
    fc.property(values, ([bitwidth, value]) => {
      const field = { name: "f", bitwidth };
      const bytes = encodeValue(value, field);
      const shortest = bytes.subarray(Math.max(0, bytes.findIndex(Boolean)));
      expect(BigInt(decodeValue(bytes, field))).toBe(value);
      expect(decodeValue(shortest, field)).toBe(decodeValue(bytes, field));
      expect(() => encodeValue(2n ** BigInt(bitwidth) + value, field)).toThrow("does not fit");
    }),
    { seed: 1 },
  );
});

test.for([
  [{ ...route, table: "routes" }, "has no table routes; it has port_in"],
  [{ ...route, match: { dst: 1 } }, "has no field dst; it has destination"],
  [{ ...route, action: "mute" }, "the table has no action mute"],
  [{ ...route, params: {} }, "the parameter port is missing"],
  [{ ...route, params: { port: 512 } }, "port: 512 does not fit in 9 bits"],
  [{ ...route, params: { port: -1 } }, "neither a whole number nor an address"],
  [{ ...route, params: { port: 1.5 } }, "neither a whole number nor an address"],
  [{ ...route, priority: 1 }, "takes no priority"],
  [{ ...route, match: { destination: { value: "10.0.0.1", prefixLength: 24 } } }, "bits set past its prefix"],
  [{ ...route, match: { destination: { value: 0, prefixLength: 33 } } }, "from 0 to 32"],
  [{ ...route, match: { destination: { low: 1, high: 2 } } }, "its kind, which is lpm"],
  [{ ...local, priority: undefined }, "needs a priority above 0"],
  [{ ...local, match: { filter: { value: 3, mask: 1 } } }, "bits outside its mask"],
  [{ table: "port_in", match: {}, action: "from_host" }, "the exact field port is missing"],
])("a wrong entry is refused before it is sent: %$", ([entity, message]) => {
  expect(() => asReceived([entity])).toThrow(message);
});

test("a match that admits everything is left out", () => {
  const keyOf = (entity) => asReceived([entity])[0].match;
  expect(keyOf({ ...route, match: { destination: { value: 0, prefixLength: 0 } } })).toEqual([]);
  expect(keyOf({ ...local, match: { filter: { value: 0, mask: 0 } } })).toEqual([]);
});

test("entries of every match kind and width arrive as they were written", () => {
  const widths = fc.oneof(fc.integer({ min: 2, max: 70 }), fc.integer({ min: 900, max: 1100 }), fc.constant(140_000));
  const cases = widths.chain((bits) => fc.tuple(fc.constant(bits), fc.array(fc.bigInt(1n, 2n ** BigInt(bits) - 1n))));
  fc.assert(
    fc.property(cases, fc.integer({ min: 1, max: 2 ** 31 - 1 }), ([bitwidth, values], priority) => {
      const kinds = ["EXACT", "LPM", "TERNARY", "RANGE", "OPTIONAL"];
      const matchFields = kinds.map((name, at) => ({ id: at + 1, name, bitwidth, matchType: name }));
      const tables = [{ preamble: { id: 2 ** 32 - 1, name: "t" }, matchFields, actionRefs: [{ id: 7 }] }];
      const actions = [{ preamble: { id: 7, name: "a" }, params: [{ id: 1, name: "p", bitwidth }] }];
      const names = new Schema(P4Info.fromJSON({ tables, actions }));
      const entries = values.map((whole) => {
        const [value, even, one] = [whole, whole & ~1n, 1n].map(bitwidth > 48 ? BigInt : Number);
        const match = {
          EXACT: value,
          LPM: { value: even, prefixLength: bitwidth - 1 },
          TERNARY: { value: even, mask: value },
          RANGE: { low: one, high: value },
          OPTIONAL: even,
        };
        return { table: "t", match, priority, action: "a", params: { p: value } };
      });
      expect(asReceived(entries, names).map((entry) => decodeTableEntry(entry, names))).toEqual(entries);
    }),
    { seed: 1, numRuns: 30 },
  );
});
