import fc from "fast-check";
import { expect, test } from "vitest";
import { compileProgram } from "../../bmv2/embedded/compile/program.js";
import { P4castError } from "../../common/errors.js";
import { loadTour } from "./support/programs.js";
import { field, hex, operator, primitive, runProgram, tinyProgram } from "./support/tiny-program.js";
import { REPEATABLE_OPS, tourPacket } from "./support/tour.js";

const withAction = (...primitives) => tinyProgram([["x", 8]], primitives);

function changed(change) {
  const json = withAction();
  change(json, json.pipelines[0].tables[0]);
  return json;
}

test.each([
  ['primitive "teleport"', withAction(primitive("teleport"))],
  ['primitive "constructor"', withAction(primitive("constructor"))],
  ['"**" in an expression', withAction(primitive("assign", field("x"), operator("**", hex(1), hex(2))))],
  ["intermediate result", withAction(primitive("assert", operator("<<", field("x"), hex(2 ** 30))))],
  [
    'extern type "Oracle"',
    changed((json) => Object.assign(json, { extern_instances: [{ name: "o", type: "Oracle" }] })),
  ],
  [
    'match kind "fuzzy"',
    changed((_, table) => Object.assign(table, { key: [{ match_type: "fuzzy", target: ["data", "x"] }] })),
  ],
  ['loop in a control, at or before "run"', changed((_, table) => Object.assign(table, { base_default_next: "run" }))],
  [
    'parser operation "rewind"',
    changed((json) => json.parsers[0].parse_states[0].parser_ops.push(primitive("rewind"))),
  ],
  ["version 3", changed((json) => Object.assign(json, { __meta__: { version: [3, 0] } }))],
  ['no field "y"', withAction(primitive("assign", field("y"), hex(1)))],
  [
    'hash algorithm "md5"',
    changed((json) => {
      json.calculations = [{ name: "sum", algo: "md5", input: [] }];
      json.checksums = [{ type: "generic", target: ["data", "x"], calculation: "sum" }];
    }),
  ],
])("a program is refused at load, naming the %s", (words, json) => {
  expect(() => runProgram(json)).toThrow(words);
});

test("a control may be thousands of tables long", () => {
  const json = withAction(primitive("assign", field("x"), operator("+", field("x"), hex(1))));
  const [ingress] = json.pipelines;
  const chain = Array.from({ length: 2000 }, (_, at) => ({
    ...ingress.tables[0],
    name: `t${at}`,
    base_default_next: at === 0 ? "run" : `t${at - 1}`,
  }));
  Object.assign(ingress, { init_table: "t1999", tables: [...ingress.tables, ...chain] });
  expect(runProgram(json).send(Buffer.of(0))).toEqual([Buffer.of(2001 % 256)]);
});

test("names and texts from the program never become code", () => {
  const odd = "\"'`*/\n}; throw new Error(); \\ //";
  const log = primitive(
    "log_msg",
    { type: "string", value: `${odd.replace(/[{}]/g, "")} {}` },
    { type: "parameters_vector", value: [field("x")] },
  );
  const text = JSON.stringify(withAction(primitive("assign", field("x"), hex(7)), log));
  const renamed = text.replace(/"(x|data|data_t|work|run|start)"/g, (_, name) => JSON.stringify(name + odd));
  const running = runProgram(JSON.parse(renamed));
  expect(running.send(Buffer.of(1, 2))).toEqual([Buffer.of(7, 2)]);
  expect(running.log).toEqual([`${odd.replace(/[{}]/g, "")} 7`]);
});

test.each([
  ["passes", withAction(primitive("resubmit", hex(1)))],
  ["a loop in an action", withAction(primitive("_jump", hex(0)))],
  ["a division by zero", withAction(primitive("assign", field("x"), operator("/", hex(1), field("x"))))],
  [
    "a loop in the parser",
    changed((json) => {
      json.parsers[0].parse_states[0] = { name: "start", transitions: [{ type: "default", next_state: "start" }] };
    }),
  ],
])("a packet that would hang or end BMv2 is dropped, with a log line about %s", (words, json) => {
  const { send, log } = runProgram(json);
  expect(send(Buffer.of(0))).toEqual([]);
  expect(log).toEqual([expect.stringContaining(words)]);
});

test("a program with any one value damaged is refused with a message, or runs", () => {
  const json = JSON.parse(loadTour().json.toString(), (key, value) => (key === "source_info" ? undefined : value));
  const placesIn = (parent) =>
    Object.entries(parent).flatMap(([key, value]) => [
      [parent, key],
      ...(value && typeof value === "object" ? placesIn(value) : []),
    ]);
  const damage = fc.constantFrom(undefined, null, -1, 0, 1.5, 2 ** 40, "", "x", "0x", true, [], {}, [0, "x"]);
  const outcomes = new Set();
  fc.assert(
    fc.property(fc.constantFrom(...placesIn(json)), damage, ([parent, key], value) => {
      const kept = parent[key];
      parent[key] = value;
      try {
        const { send } = runProgram(json);
        for (const op of REPEATABLE_OPS) send(tourPacket(op, { a: 1 }, Buffer.alloc(12, 0x84)));
        outcomes.add("ran");
      } catch (error) {
        if (!(error instanceof P4castError)) throw error;
        outcomes.add("refused");
      } finally {
        parent[key] = kept;
      }
    }),
    { seed: 1, numRuns: 150, endOnFailure: true },
  );
  expect(outcomes).toEqual(new Set(["ran", "refused"]));
  expect(() => compileProgram("{")).toThrow("malformed");
});
