// Counter and meter arrays, and the forms of their values that tables share.

import { required } from "../../../common/errors.js";
import { CounterSpec_Unit as Unit } from "../../../p4/runtime/generated/p4info.js";
import {
  type CounterData,
  type CounterEntry,
  type Entity,
  type Index,
  type MeterConfig,
  type MeterEntry,
  Update_Type as UpdateType,
} from "../../../p4/runtime/generated/p4runtime.js";
import { Meter } from "../engine/meter.js";
import type { SwitchState, Tally } from "../engine/state.js";
import type { Bindings, BoundArray } from "./bindings.js";
import { byId, invalid, selected, targetError, unimplemented } from "./status.js";

const MAX_BURST = 0xffff_ffffn;

/** BMv2 counts both bytes and packets, whatever the unit. */
export function encodeTally(tally: Tally | undefined): CounterData {
  return { byteCount: BigInt(tally?.bytes ?? 0), packetCount: BigInt(tally?.packets ?? 0) };
}

export function setTally(tally: Tally, unit: number, data: CounterData | undefined): void {
  if (unit !== Unit.PACKETS) tally.bytes = Number(data?.byteCount ?? 0);
  if (unit !== Unit.BYTES) tally.packets = Number(data?.packetCount ?? 0);
}

/** MODIFY sets a counter, and DELETE clears it. */
export function writeTally(type: UpdateType, tally: Tally, unit: number, data: CounterData | undefined): void {
  if (type === UpdateType.INSERT) throw invalid("A counter cannot be inserted");
  if (type === UpdateType.DELETE) setTally(tally, Unit.BOTH, undefined);
  else setTally(tally, unit, data);
}

/** No meter at all marks every packet green. */
export function decodeMeter(config: MeterConfig | undefined): Meter | undefined {
  if (!config) return undefined;
  const { cir, cburst, pir, pburst } = config;
  const values = [cir, cburst, pir, pburst];
  if (values.some((value) => value < -1n)) throw invalid("A meter's rate or burst is negative");
  if (cburst > MAX_BURST || pburst > MAX_BURST) throw unimplemented("bursts of over 32 bits");
  if (values.every((value) => value === -1n)) return undefined;
  if (BigInt.asUintN(64, cir) > BigInt.asUintN(64, pir)) throw targetError("The committed rate is above the peak rate");
  return new Meter(config);
}

export function requireModify(type: UpdateType): void {
  if (type !== UpdateType.MODIFY) throw invalid("A meter can only be modified");
}

function checkedIndex(array: BoundArray, index: Index | undefined): number {
  if (!index) throw unimplemented("writes without an index");
  if (index.index < 0n) throw invalid("The index is negative");
  if (index.index >= array.size) throw targetError(`The index is not below ${array.size}`);
  return Number(index.index);
}

function indexesToRead(array: BoundArray, index: Index | undefined): number[] {
  return index ? [checkedIndex(array, index)] : Array.from({ length: array.size }, (_, at) => at);
}

export class Arrays {
  private readonly bindings: Bindings;
  private readonly state: SwitchState;

  constructor(bindings: Bindings, state: SwitchState) {
    this.bindings = bindings;
    this.state = state;
  }

  writeCounter(type: UpdateType, { counterId, index, data }: CounterEntry): void {
    const array = byId(this.bindings.counters, counterId, "counter");
    const tallies = required(this.state.counters[array.index], "counter");
    const at = checkedIndex(array, index);
    const tally = tallies.get(at) ?? { packets: 0, bytes: 0 };
    writeTally(type, tally, array.unit, data);
    tallies.set(at, tally);
  }

  readCounters({ counterId, index }: CounterEntry): Entity[] {
    return selected(this.bindings.counters, counterId, "counter").flatMap((array) =>
      indexesToRead(array, index).map((at) => {
        const data = encodeTally(this.state.counters[array.index]?.get(at));
        return { counterEntry: { counterId: array.id, index: { index: BigInt(at) }, data } };
      }),
    );
  }

  writeMeter(type: UpdateType, { meterId, index, config }: MeterEntry): void {
    const array = byId(this.bindings.meters, meterId, "meter");
    const meters = required(this.state.meters[array.index], "meter");
    const at = checkedIndex(array, index);
    requireModify(type);
    const meter = decodeMeter(config);
    if (meter) meters.set(at, meter);
    else meters.delete(at);
  }

  readMeters({ meterId, index }: MeterEntry): Entity[] {
    return selected(this.bindings.meters, meterId, "meter").flatMap((array) =>
      indexesToRead(array, index).map((at) => {
        const config = this.state.meters[array.index]?.get(at)?.rates;
        return { meterEntry: { meterId: array.id, index: { index: BigInt(at) }, config } };
      }),
    );
  }
}
