// Builds the BMv2 JSON of a program with one header and one action, for tests of the compiler alone.
import { compileProgram } from "../../../bmv2/embedded/compile/program.js";
import { Datapath } from "../../../bmv2/embedded/engine/datapath.js";
import { SwitchState } from "../../../bmv2/embedded/engine/state.js";

export const field = (name, header = "data") => ({ type: "field", value: [header, name] });
export const hex = (number) => ({
  type: "hexstr",
  value: number < 0 ? `-0x${(-number).toString(16)}` : `0x${number.toString(16)}`,
});
export const operator = (op, left, right, cond = null) => ({ type: "expression", value: { op, left, right, cond } });
export const primitive = (op, ...parameters) => ({ op, parameters });

/** It parses the header `data`, runs the primitives, and sends the packet to port 0. */
export function tinyProgram(fields, primitives) {
  const standard = ["ingress_port", "egress_spec", "egress_port"].map((name) => [name, 9]);
  const extract = primitive("extract", { type: "regular", value: "data" });
  const table = {
    name: "run",
    action_ids: [0],
    next_tables: {},
    default_entry: { action_id: 0, action_entry_const: true },
  };
  return {
    header_types: [
      { name: "standard", fields: [...standard, ["instance_type", 32], ["packet_length", 32]] },
      { name: "data_t", fields },
    ],
    headers: [
      { name: "standard_metadata", id: 0, header_type: "standard", metadata: true },
      { name: "data", id: 1, header_type: "data_t", metadata: false },
    ],
    parsers: [{ name: "parser", init_state: "start", parse_states: [{ name: "start", parser_ops: [extract] }] }],
    deparsers: [{ name: "deparser", order: ["data"] }],
    actions: [{ name: "work", id: 0, primitives }],
    pipelines: [{ name: "ingress", init_table: "run", tables: [table] }, { name: "egress" }],
  };
}

/** `send` returns the frames that come out. */
export function runProgram(json) {
  const program = compileProgram(JSON.stringify(json));
  const log = [];
  const datapath = new Datapath(program, new SwitchState(program.catalog, (line) => log.push(line)));
  return { log, send: (frame) => datapath.process(1, frame).map((output) => output.frame) };
}

export function pack(fields, values) {
  const bits = fields
    .map(([, width], at) => BigInt.asUintN(width, values[at]).toString(2).padStart(width, "0"))
    .join("");
  return Buffer.from(bits.match(/.{8}/g).map((byte) => Number.parseInt(byte, 2)));
}
