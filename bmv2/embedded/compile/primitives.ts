import { wordCount } from "../engine/words.js";
import type { ArrayShape } from "../program/catalog.js";
import type { OperationJson } from "../program/json.js";
import { DROP_PORT, SLOT } from "../program/layout.js";
import { itemAt, lookUp, quoted, unsupported } from "../program/refusal.js";
import { divide, sum } from "./arithmetic.js";
import { calculate, namedCalculation } from "./calculations.js";
import type { Code, Word } from "./code.js";
import { conditionOf, dataOf } from "./expressions.js";
import { addHeader, copyField, copyMembers, copyStack, removeHeader, shiftStack } from "./header-primitives.js";
import { type Node, nodeOf, partsOf } from "./node.js";
import { type FieldPlace, fieldIn, headerOf, membersOf, placeOf, stackOf, store } from "./places.js";
import type { Scope } from "./scope.js";
import {
  constant,
  EXACT,
  fromBigint,
  isNonZero,
  less,
  select,
  smallConstant,
  toBigint,
  truncate,
  unsigned,
  type Value,
  wordOf,
} from "./value.js";

type Primitive = (scope: Scope, argument: (position: number) => Node) => void;

const MAX_TRUNCATE = 0x7fff_fffen;

function lowBits(scope: Scope, node: Node, bits: number): Value {
  return truncate(scope.code, dataOf(scope, node, bits), bits);
}

export function assign(scope: Scope, targetNode: Node, source: Node): void {
  const target = placeOf(scope, targetNode);
  if (target.field.variable) copyField(scope.code, target, placeOf(scope, source));
  else store(scope.code, target, dataOf(scope, source, target.field.width));
}

/** An index outside its array makes the primitive do nothing, as in BMv2. */
function atIndex(scope: Scope, array: ArrayShape, index: Node, body: (index: Word) => void): void {
  const at = scope.code.bind(`${wordOf(lowBits(scope, index, 32), 0)} >>> 0`);
  scope.code.block(`if (${at} < ${array.size})`, () => body(at));
}

/** An unconfigured meter marks every packet green. */
export function runMeter(code: Code, meter: string, unit: "bytes" | "packets", target: FieldPlace): void {
  const amount = unit === "bytes" ? `h[${SLOT.ingressLength}]` : 1;
  store(code, target, unsigned([code.bind(`${meter}?.mark(${amount}) ?? 0`)], 2));
}

function markToDrop({ code }: Scope, metadata: ReturnType<typeof headerOf>): void {
  for (const field of metadata.type.fields) {
    if (field.name === "egress_spec") store(code, fieldIn(metadata, field), constant(BigInt(DROP_PORT)));
    if (field.name === "mcast_grp") store(code, fieldIn(metadata, field), constant(0n));
  }
}

/** Leaves a field list's id for the architecture to find when the control ends. */
function request(slot: number, position: number): Primitive {
  return (scope, argument) => scope.code.add(`h[${slot}] = ${wordOf(lowBits(scope, argument(position), 16), 0)};`);
}

const clone: Primitive = (scope, argument) => {
  scope.code.add(`h[${SLOT.clone}] = ${wordOf(lowBits(scope, argument(0), 15), 0)} + 1;`);
  request(SLOT.cloneList, 1)(scope, argument);
};

function check(name: string): Primitive {
  return (scope, argument) =>
    scope.code.add(`if (!${conditionOf(scope, argument(0))}) ${scope.code.fault(`an ${name} statement failed`)};`);
}

const copyWhole: Primitive = (scope, argument) =>
  copyMembers(scope.code, membersOf(scope, argument(0)), membersOf(scope, argument(1)));

const copyWholeStack: Primitive = (scope, argument) =>
  copyStack(scope.code, stackOf(scope, argument(0)), stackOf(scope, argument(1)));

function moveElements(direction: "push" | "pop"): Primitive {
  return (scope, argument) =>
    shiftStack(scope.code, stackOf(scope, argument(0)), direction, smallConstant(dataOf(scope, argument(1), EXACT)));
}

const PRIMITIVES: Readonly<Record<string, Primitive>> = {
  assign: (scope, argument) => assign(scope, argument(0), argument(1)),
  assign_VL: (scope, argument) => assign(scope, argument(0), argument(1)),
  assign_header: copyWhole,
  assign_union: copyWhole,
  assign_header_stack: copyWholeStack,
  assign_union_stack: copyWholeStack,
  add_header: (scope, argument) => addHeader(scope.code, headerOf(scope, argument(0))),
  remove_header: (scope, argument) => removeHeader(scope.code, headerOf(scope, argument(0))),
  push: moveElements("push"),
  pop: moveElements("pop"),
  mark_to_drop: (scope, argument) => markToDrop(scope, headerOf(scope, argument(0))),
  drop: (scope) => markToDrop(scope, lookUp(scope.layout.headers, "standard_metadata", "header")),
  exit: ({ code }) => code.add(`h[${SLOT.exit}] = 1;`),
  no_op: () => {},
  assert: check("assert"),
  assume: check("assume"),
  clone_ingress_pkt_to_egress: clone,
  clone_egress_pkt_to_egress: clone,
  resubmit: request(SLOT.resubmit, 0),
  recirculate: request(SLOT.recirculate, 0),
  generate_digest: request(SLOT.digest, 1),

  truncate(scope, argument) {
    const slot = `h[${SLOT.truncate}]`;
    const length = `Math.min(${wordOf(lowBits(scope, argument(0), 32), 0)} >>> 0, ${MAX_TRUNCATE})`;
    scope.code.add(`if (${slot} === 0 || ${length} < ${slot}) ${slot} = ${length} + 1;`);
  },

  count(scope, argument) {
    const array = lookUp(scope.catalog.counters, argument(0).value, "counter");
    atIndex(scope, array, argument(1), (at) => {
      scope.code.add(`count(state.counters[${array.index}], ${at}, h[${SLOT.ingressLength}]);`);
    });
  },

  execute_meter(scope, argument) {
    const array = lookUp(scope.catalog.meters, argument(0).value, "meter");
    atIndex(scope, array, argument(1), (at) => {
      runMeter(scope.code, `state.meters[${array.index}].get(${at})`, array.type, placeOf(scope, argument(2)));
    });
  },

  register_read(scope, argument) {
    const { code } = scope;
    const array = lookUp(scope.catalog.registers, argument(1).value, "register");
    atIndex(scope, array, argument(2), (at) => {
      const cell = code.bind(`state.registers[${array.index}].get(${at})`);
      const words = Array.from({ length: wordCount(array.bitwidth) }, (_, word) =>
        code.bind(`${cell}?.[${word}] ?? 0`),
      );
      store(code, placeOf(scope, argument(0)), unsigned(words, array.bitwidth));
    });
  },

  register_write(scope, argument) {
    const array = lookUp(scope.catalog.registers, argument(0).value, "register");
    atIndex(scope, array, argument(1), (at) => {
      const { words } = lowBits(scope, argument(2), array.bitwidth);
      scope.code.add(`state.registers[${array.index}].set(${at}, [${words.join(", ")}]);`);
    });
  },

  modify_field_with_hash_based_offset(scope, argument) {
    const { code } = scope;
    const size = lowBits(scope, argument(3), 64);
    const modulus = select(code, isNonZero(size), size, constant(1n), EXACT);
    const offset = divide(code, calculate(scope, namedCalculation(scope, argument(2).value)), "%", modulus);
    const result = sum(code, offset, "+", lowBits(scope, argument(1), 64), 64);
    store(code, placeOf(scope, argument(0)), truncate(code, result, 64));
  },

  modify_field_rng_uniform(scope, argument) {
    const { code } = scope;
    const [low, high] = [lowBits(scope, argument(1), 64), lowBits(scope, argument(2), 64)];
    code.block(`if (!${less(high, low)})`, () => {
      const drawn = fromBigint(code, `randomBetween(${toBigint(low)}, ${toBigint(high)})`, high, EXACT);
      store(code, placeOf(scope, argument(0)), drawn);
    });
  },

  log_msg(scope, argument) {
    const values = partsOf(argument(1)).map((value) => toBigint(dataOf(scope, nodeOf(value), EXACT)));
    scope.code.add(`state.log(formatLog(${scope.code.capture(String(argument(0).value))}, [${values.join(", ")}]));`);
  },
};

export function argumentsOf({ op, parameters }: OperationJson): (position: number) => Node {
  return (position) => nodeOf(itemAt(parameters, position, `argument of ${quoted(op)} at position`));
}

export function compilePrimitive(scope: Scope, operation: OperationJson): void {
  const primitive = Object.hasOwn(PRIMITIVES, operation.op) ? PRIMITIVES[operation.op] : undefined;
  if (!primitive) throw unsupported(`the primitive ${quoted(operation.op)}`);
  primitive(scope, argumentsOf(operation));
}
