// Compiled programs, and entities for them by name. Nothing is checked here, so that tests can ask for wrong things.
import { readFileSync } from "node:fs";
import { packageFile } from "../../../common/package-files.js";
import { P4Info } from "../../../p4/runtime/generated/p4info.js";

export function bytes(number) {
  const digits = number.toString(16);
  return Buffer.from(digits.length % 2 ? `0${digits}` : digits, "hex");
}

function named(items, name) {
  const found = items.find((item) => `.${item.preamble?.name ?? item.name}`.endsWith(`.${name}`));
  if (!found) throw new Error(`P4Info has no ${name}`);
  return found;
}

function fieldMatch(given) {
  if (typeof given !== "object") return { exact: { value: bytes(given) } };
  const { value, mask, prefixLen, low, high, optional } = given;
  if (mask !== undefined) return { ternary: { value: bytes(value), mask: bytes(mask) } };
  if (prefixLen !== undefined) return { lpm: { value: bytes(value), prefixLen } };
  if (optional !== undefined) return { optional: { value: bytes(optional) } };
  return { range: { low: bytes(low), high: bytes(high) } };
}

class Program {
  constructor(stem) {
    this.json = readFileSync(packageFile(`${stem}.json`));
    this.p4info = P4Info.fromJSON(JSON.parse(readFileSync(packageFile(`${stem}.p4info.json`), "utf8")));
  }

  id(kind, name) {
    return named(this.p4info[kind], name).preamble.id;
  }

  action(name, values = {}) {
    const { preamble, params } = named(this.p4info.actions, name);
    const given = Object.entries(values).map(([key, value]) => ({
      paramId: named(params, key).id,
      value: bytes(value),
    }));
    return { actionId: preamble.id, params: given };
  }

  /** `call` is [action, parameters]. `rest` holds any other fields of the entry. */
  entry(table, key = {}, call = undefined, rest = {}) {
    const { preamble, matchFields } = named(this.p4info.tables, table);
    const match = Object.entries(key).map(([name, given]) => ({
      fieldId: named(matchFields, name).id,
      ...fieldMatch(given),
    }));
    return { tableEntry: { tableId: preamble.id, match, action: call && { action: this.action(...call) }, ...rest } };
  }

  counter(name, index = undefined, data = undefined) {
    return { counterEntry: { counterId: this.id("counters", name), index: indexOf(index), data } };
  }

  meter(name, index = undefined, config = undefined) {
    return { meterEntry: { meterId: this.id("meters", name), index: indexOf(index), config } };
  }
}

function indexOf(index) {
  return index === undefined ? undefined : { index: BigInt(index) };
}

export const loadTour = () => new Program("test/fixtures/embedded/tour");
export const loadPipeline = () => new Program("p4/build/p4cast");

/** A meter that never refills, so its colours do not depend on time. */
export function bursts(committed, peak) {
  return { cir: 0n, cburst: BigInt(committed), pir: 0n, pburst: BigInt(peak) };
}

function replicasOf(pairs) {
  return pairs.map(([egressPort, instance = 0]) => ({ egressPort, instance }));
}

/** Each replica is [port, instance]. */
export function group(multicastGroupId, ...replicas) {
  return {
    packetReplicationEngineEntry: { multicastGroupEntry: { multicastGroupId, replicas: replicasOf(replicas) } },
  };
}

export function session(sessionId, replicas = [], rest = {}) {
  return {
    packetReplicationEngineEntry: { cloneSessionEntry: { sessionId, replicas: replicasOf(replicas), ...rest } },
  };
}
