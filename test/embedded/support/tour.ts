// The packets of test/fixtures/embedded/tour.p4.
import { pack } from "./tiny-program.js";

const OPS = `exact lpm ternary constant profile selector register hash meter digest recirculate resubmit cloneIngress
  cloneEgress multicast stack union varbit truncate arithmetic punt checksum valueSet exit random assert`.split(/\s+/);
const DATA = Object.entries({ op: 8, a: 8, b: 16, c: 32, d: 48, e: 16 });

/** All but those that need a listener, have random results or can end BMv2. */
export const REPEATABLE_OPS = OPS.filter((op) => !["digest", "random", "assert"].includes(op));

export function tourPacket(op, fields = {}, rest = Buffer.alloc(0)) {
  const values = { ...fields, op: OPS.indexOf(op) + 1 };
  return Buffer.concat([
    pack(
      DATA,
      DATA.map(([name]) => BigInt(values[name] ?? 0)),
    ),
    rest,
  ]);
}

export function fieldsOf({ frame }) {
  return { a: frame[1], b: frame.readUInt16BE(2), c: frame.readUInt32BE(4), d: frame.readUIntBE(8, 6) };
}
