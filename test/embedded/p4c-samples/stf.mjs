// Plays a script in p4c's Simple Test Framework on the embedded switch's engine.
import { compileProgram } from "../../../dist/bmv2/embedded/compile/program.js";
import { Datapath } from "../../../dist/bmv2/embedded/engine/datapath.js";
import { matchOf, prefixOf } from "../../../dist/bmv2/embedded/engine/match.js";
import { Meter } from "../../../dist/bmv2/embedded/engine/meter.js";
import { SwitchState } from "../../../dist/bmv2/embedded/engine/state.js";
import { Entry } from "../../../dist/bmv2/embedded/engine/table.js";
import { bigintToWords } from "../../../dist/bmv2/embedded/engine/words.js";

/** These only print, in p4c's own runner too. */
const WITHOUT_EFFECT = new Set(["wait", "register_read", "mirroring_get", "meter_get_rates"]);

/** A script may leave out the leading parts of a name. */
function named(items, given) {
  const name = given.replace(/\$(\d+)/, "[$1]");
  const all = [...items];
  const found = all.find((item) => item.name === name) ?? all.find((item) => item.name.endsWith(`.${name}`));
  if (!found) throw new Error(`the script names ${given}, which the program lacks`);
  return found;
}

function pairs(text) {
  return [...text.matchAll(/([^\s:,]+)\s*:\s*([^\s,]+)/g)].map(([, name, value]) => ({ name, value }));
}

function conditionOf({ width }, text) {
  const [digits, prefixLength] = text.split("/");
  const value = bigintToWords(BigInt(digits.replaceAll("*", "0")), width);
  if (!digits.includes("*")) return prefixOf(value, width, Number(prefixLength ?? width));
  const wildcards = digits.slice(2).replace(/./g, (digit) => (digit === "*" ? "f" : "0"));
  return { value, mask: bigintToWords(~BigInt(`0x${wildcards}`), width) };
}

function meterOf(committed, peak) {
  const [[cir, cburst], [pir, pburst]] = [committed, peak].map((text) => {
    const [perMicrosecond, burst] = text.split(":");
    return [BigInt(Math.round(perMicrosecond * 1e6)), BigInt(burst)];
  });
  return new Meter({ cir, cburst, pir, pburst });
}

function append(lists, key, item) {
  lists.set(key, [...(lists.get(key) ?? []), item]);
}

class Player {
  expected = new Map();
  received = new Map();
  nodes = [];
  /** Sessions that follow a multicast group, which may be filled later. */
  sessionGroups = new Map();

  constructor(json) {
    const program = compileProgram(json);
    this.catalog = program.catalog;
    this.state = new SwitchState(program.catalog, () => {});
    this.datapath = new Datapath(program, this.state);
  }

  packet(port, ...hex) {
    for (const [session, group] of this.sessionGroups) {
      this.state.cloneSessions.set(session, this.state.multicastGroups.get(group) ?? []);
    }
    for (const output of this.datapath.process(Number(port), Buffer.from(hex.join(""), "hex"))) {
      if (output.frame) append(this.received, output.port, output.frame.toString("hex"));
    }
  }

  expect(port, ...hex) {
    append(this.expected, Number(port), hex.join("").toLowerCase());
  }

  add(tableName, ...words) {
    const table = named(this.catalog.tables.values(), tableName);
    const [, priority = 0, keys, actionName, values] = /^(?:(\d+) )?(.*?)(\S+?) ?\((.*)\)/.exec(words.join(" "));
    const given = new Map(pairs(keys).map(({ name, value }) => [named(table.key, name), value]));
    const conditions = table.key.map((field) => (given.has(field) ? conditionOf(field, given.get(field)) : undefined));
    const action = named(table.actions, actionName);
    const data = action.parameters.flatMap(({ name, width }) =>
      bigintToWords(BigInt(named(pairs(values), name).value), width),
    );
    const match = matchOf(table.key, conditions, Number(priority));
    this.state.tables[table.index].insert(new Entry(match, { action: action.id, data }));
  }

  mc_mgrp_create(group) {
    this.state.multicastGroups.set(Number(group), []);
  }

  mc_node_create(instance, ...ports) {
    this.nodes.push(ports.map((port) => ({ port: Number(port), instance: Number(instance) })));
  }

  mc_node_associate(group, node) {
    for (const replica of this.nodes[node]) append(this.state.multicastGroups, Number(group), replica);
  }

  mirroring_add(session, port) {
    this.state.cloneSessions.set(Number(session), [{ port: Number(port), instance: 0 }]);
  }

  mirroring_add_mc(session, group) {
    this.sessionGroups.set(Number(session), Number(group));
  }

  register_write(name, index, value) {
    const array = named(this.catalog.registers.values(), name);
    this.state.registers[array.index].set(Number(index), bigintToWords(BigInt(value), array.bitwidth));
  }

  register_reset(name) {
    this.state.registers[named(this.catalog.registers.values(), name).index].clear();
  }

  meter_set_rates(name, index, ...rates) {
    this.state.meters[named(this.catalog.meters.values(), name).index].set(Number(index), meterOf(...rates));
  }

  meter_array_set_rates(name, ...rates) {
    const { size } = named(this.catalog.meters.values(), name);
    for (let index = 0; index < size; index++) this.meter_set_rates(name, index, ...rates);
  }
}

/** A pattern is the start of a packet, or all of it if it ends in $. A star stands for any digit. */
function fits(pattern, hex) {
  const digits = pattern.replace(/\$$/, "");
  const lengthFits = pattern.endsWith("$") ? hex.length === digits.length : hex.length >= digits.length;
  return lengthFits && [...digits].every((digit, at) => digit === "*" || digit === hex[at]);
}

/** Returns how many packets were expected, and what differed. Throws a P4castError if the program is refused. */
export function playScript(json, script) {
  const player = new Player(json);
  for (const line of script.split("\n")) {
    const [command, ...words] = line.replace(/#.*/, "").trim().split(/\s+/);
    if (command === "" || WITHOUT_EFFECT.has(command)) continue;
    if (typeof player[command] !== "function") throw new Error(`the runner lacks the command ${command}`);
    player[command](...words);
  }
  const differences = [];
  for (const port of new Set([...player.expected.keys(), ...player.received.keys()])) {
    const [expected, received] = [player.expected.get(port) ?? [], player.received.get(port) ?? []];
    // An expectation without bytes accepts whatever leaves that port.
    if (expected.length > 0 && expected.every((pattern) => pattern === "")) continue;
    for (let at = 0; at < Math.max(expected.length, received.length); at++) {
      if (at < expected.length && at < received.length && fits(expected[at], received[at])) continue;
      differences.push(`port ${port}, packet ${at}: expected ${expected[at] ?? "none"}, got ${received[at] ?? "none"}`);
    }
  }
  return { packets: [...player.expected.values()].flat().length, differences };
}
