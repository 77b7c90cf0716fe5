// Hashes and checksums.
import { HASH_ALGORITHMS } from "../engine/hashes.js";
import { bigintToWords, lowMask } from "../engine/words.js";
import { type InputJson, parseHex } from "../program/json.js";
import { SLOT } from "../program/layout.js";
import { byName, lookUp, quoted, unsupported } from "../program/refusal.js";
import { chunksOf } from "./bits.js";
import { conditionOf } from "./expressions.js";
import { nodeOf, partsOf } from "./node.js";
import { bitsOf, type FieldPlace, fieldIn, isValid, store } from "./places.js";
import type { Scope } from "./scope.js";
import { equal, unsigned, type Value } from "./value.js";

export interface Calculation {
  readonly algo: string;
  readonly input: readonly InputJson[];
}

/** A field of an invalid header is left out of the input, so each part has a condition. */
type Part = { readonly condition: string } & ({ readonly values: Value[] } | { readonly varbit: FieldPlace });

export function namedCalculation({ json }: Scope, name: unknown): Calculation {
  return lookUp(byName(json.calculations), name, "calculation");
}

export function calculate(scope: Scope, { algo, input }: Calculation): Value {
  const { code } = scope;
  const algorithm = HASH_ALGORITHMS.get(algo);
  if (!algorithm) throw unsupported(`the hash algorithm ${quoted(algo)}`);
  code.add("hashInput.clear();");
  for (const part of joinNeighbours(input.flatMap((element) => partsOfInput(scope, element)))) {
    code.block(`if (${part.condition})`, () => {
      if ("varbit" in part) code.add(`hashInput.pushVarbit(h, ${part.varbit.slot});`);
      for (const { word, bits } of "values" in part ? chunksOf(code, part.values, 16) : []) {
        code.add(`hashInput.push(${word} & ${lowMask(bits)}, ${bits});`);
      }
    });
  }
  code.add("hashInput.padToByte();");
  if (input.some(({ type }) => type === "payload")) {
    const [start, limit] = [`h[${SLOT.payloadStart}]`, `h[${SLOT.truncate}]`];
    code.add(
      `hashInput.pushPayload(p, ${start}, ${limit} === 0 ? p.length : Math.min(p.length, ${start} + ${limit} - 1));`,
    );
  }
  const words = algorithm.words.map((hash) => code.bind(`${code.capture(hash)}(hashInput)`));
  return unsigned(words, algorithm.bits);
}

function partsOfInput({ layout }: Scope, { type, value, bitwidth = 0 }: InputJson): Part[] {
  if (type === "payload") return [];
  if (type === "hexstr") {
    return [{ condition: "true", values: [unsigned(bigintToWords(parseHex(value), bitwidth), bitwidth)] }];
  }
  if (type !== "field" && type !== "header") throw unsupported(`${quoted(type)} as the input of a hash`);
  const header = lookUp(layout.headers, type === "header" ? value : partsOf({ op: type, value })[0], "header");
  const places = type === "header" ? header.type.fields.map((field) => fieldIn(header, field)) : [layout.locate(value)];
  const condition = isValid(header);
  return places.map((place) =>
    place.field.variable ? { condition, varbit: place } : { condition, values: [bitsOf(place)] },
  );
}

function joinNeighbours(parts: readonly Part[]): Part[] {
  const joined: Part[] = [];
  for (const part of parts) {
    const last = joined.at(-1);
    if (last?.condition === part.condition && "values" in last && "values" in part) last.values.push(...part.values);
    else joined.push(part);
  }
  return joined;
}

/** Defines verifyChecksums() or updateChecksums(). */
export function defineChecksums(scope: Scope, purpose: "verify" | "update"): void {
  const { code, json, layout } = scope;
  code.define(`${purpose}Checksums()`, () => {
    for (const checksum of json.checksums.filter((candidate) => candidate[purpose])) {
      if (checksum.type !== "generic") throw unsupported(`the checksum type ${quoted(checksum.type)}`);
      const target = layout.locate(checksum.target);
      const asked = checksum.if_cond == null ? "true" : conditionOf(scope, nodeOf(checksum.if_cond));
      const present = purpose === "verify" ? isValid(lookUp(layout.headers, checksum.target[0], "header")) : "true";
      code.block(`if (${present} && ${asked})`, () => {
        const result = calculate(scope, namedCalculation(scope, checksum.calculation));
        if (purpose === "update") store(code, target, result);
        else code.add(`if (!${equal(result, bitsOf(target))}) h[${SLOT.checksumError}] = 1;`);
      });
    }
  });
}
