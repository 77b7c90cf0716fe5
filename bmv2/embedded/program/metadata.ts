// The fields that the architecture itself reads and writes around the program's stages.
import { bigintToWords, lowMask, type Words, wordCount } from "../engine/words.js";
import { type InputJson, type ProgramJson, parseHex } from "./json.js";
import { type Layout, SLOT } from "./layout.js";
import { quoted, unsupported } from "./refusal.js";

class StandardField {
  private readonly words: Int32Array;
  private readonly slot: number;
  private readonly mask: number;
  private readonly highMask: number;

  constructor(words: Int32Array, slot: number, width: number) {
    this.words = words;
    this.slot = slot;
    this.mask = lowMask(width);
    this.highMask = lowMask(width - 32);
  }

  read(): number {
    return this.words[this.slot] as number;
  }

  write(value: number): void {
    this.words[this.slot] = value & this.mask;
    if (this.highMask !== 0) this.words[this.slot + 1] = (value / 2 ** 32) & this.highMask;
  }
}

type FieldName =
  | "ingressPort"
  | "packetLength"
  | "instanceType"
  | "egressSpec"
  | "egressPort"
  | "parserError"
  | "checksumError"
  | "multicastGroup"
  | "egressRid"
  | "priority";

/** A clock is left out when the program never looks at it, as reading the time is slow. */
export type StandardFields = Readonly<
  Record<FieldName, StandardField> & Record<"ingressTime" | "enqueueTime" | "egressTime", StandardField | undefined>
>;

export function standardFields(json: ProgramJson, layout: Layout, words: Int32Array): StandardFields {
  const aliases = new Map(json.field_aliases);
  const referenceTo = (name: string): string[] => aliases.get(name) ?? name.split(".");
  const required = (name: string): StandardField => {
    const { slot, field } = layout.locate(referenceTo(name));
    return new StandardField(words, slot, field.width);
  };
  const optional = (name: string): StandardField => {
    const [header = "", field] = referenceTo(name);
    const exists = layout.headers.get(header)?.type.fields.some((candidate) => candidate.name === field);
    return exists ? required(name) : new StandardField(words, SLOT.zero, 0);
  };
  const uses = JSON.stringify({ ...json, field_aliases: [] });
  const clock = (name: string): StandardField | undefined =>
    uses.includes(JSON.stringify(referenceTo(name))) ? optional(name) : undefined;
  return {
    ingressPort: required("standard_metadata.ingress_port"),
    packetLength: required("standard_metadata.packet_length"),
    instanceType: required("standard_metadata.instance_type"),
    egressSpec: required("standard_metadata.egress_spec"),
    egressPort: required("standard_metadata.egress_port"),
    parserError: optional("standard_metadata.parser_error"),
    checksumError: optional("standard_metadata.checksum_error"),
    multicastGroup: optional("intrinsic_metadata.mcast_grp"),
    egressRid: optional("intrinsic_metadata.egress_rid"),
    priority: optional("intrinsic_metadata.priority"),
    ingressTime: clock("intrinsic_metadata.ingress_global_timestamp"),
    enqueueTime: clock("queueing_metadata.enq_timestamp"),
    egressTime: clock("intrinsic_metadata.egress_global_timestamp"),
  };
}

/** The words that each field list preserves, by its id. */
export function fieldLists(json: ProgramJson, layout: Layout): Map<number, readonly number[]> {
  const preserved = (element: InputJson): number[] => (element.type === "hexstr" ? [] : slotsOf(element, layout));
  return new Map(json.field_lists.map(({ id, elements }) => [id, elements.flatMap(preserved)]));
}

export interface Digest {
  readonly name: string;
  readonly fields: readonly (() => Words)[];
}

export function digests(json: ProgramJson, layout: Layout, words: Int32Array): Map<number, Digest> {
  const reader = (element: InputJson): (() => Words) => {
    if (element.type === "hexstr") {
      const constant = bigintToWords(parseHex(element.value), element.bitwidth ?? 32);
      return () => constant;
    }
    const slots = slotsOf(element, layout);
    return () => slots.map((slot) => words[slot] as number);
  };
  return new Map(json.learn_lists.map(({ id, name, elements }) => [id, { name, fields: elements.map(reader) }]));
}

function slotsOf({ type, value }: InputJson, layout: Layout): number[] {
  if (type !== "field") throw unsupported(`an element of type ${quoted(type)} in a field list or digest`);
  const { slot, field } = layout.locate(value);
  const slots = Array.from({ length: wordCount(field.width) }, (_, at) => slot + at);
  return field.variable ? [slot - 1, ...slots] : slots;
}
