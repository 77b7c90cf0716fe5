// Places everything that belongs to one packet in one array of 32-bit words.
import { wordCount } from "../engine/words.js";
import type { HeaderTypeJson, ProgramJson } from "./json.js";
import { byName, lookUp, malformed, quoted, unsupported } from "./refusal.js";

/** The first words: what BMv2 keeps beside a packet's headers. Those from `exit` on are requests, which copies lose. */
export const SLOT = {
  /** Stands in for an optional field that the program lacks. */
  zero: 0,
  payloadStart: 1,
  packetLength: 2,
  ingressLength: 3,
  ingressPort: 4,
  parserError: 5,
  checksumError: 6,
  exit: 7,
  /** The session plus one. */
  clone: 8,
  cloneList: 9,
  digest: 10,
  resubmit: 11,
  recirculate: 12,
  /** The length plus one. */
  truncate: 13,
  end: 14,
} as const;

export const DROP_PORT = 511;
const MAX_WORDS = 1 << 20;

/** Its words hold the bare bits, least significant word first. */
export interface Field {
  readonly name: string;
  /** From the start of its header, whose first word says whether it is valid. */
  readonly offset: number;
  readonly width: number;
  readonly signed: boolean;
  /** A varbit. The word before it holds its length in bytes. */
  readonly variable: boolean;
}

export interface HeaderType {
  readonly index: number;
  readonly name: string;
  readonly fields: readonly Field[];
  readonly words: number;
  readonly fixedBits: number;
  readonly varbit: Field | undefined;
}

/** `Base` is a number, or in generated code the name of a variable. */
export interface Header<Base = number> {
  readonly type: HeaderType;
  readonly base: Base;
  readonly metadata: boolean;
  /** The bases of the other members of its union. */
  readonly rivals: Base[];
}

export interface Stack {
  /** The word that counts the extracted elements. */
  readonly next: number;
  /** The members of each union, or each header alone. */
  readonly elements: readonly (readonly Header[])[];
  readonly memberNames: readonly string[];
}

const VALID: Field = { name: "$valid$", offset: 0, width: 1, signed: false, variable: false };

export function fieldOf(type: HeaderType, name: unknown): Field {
  const field = name === VALID.name ? VALID : type.fields.find((candidate) => candidate.name === name);
  if (!field) throw malformed(`${quoted(type.name)} has no field ${quoted(name)}`);
  return field;
}

/** By position, where validity comes after the declared fields. */
export function fieldsAndValidity(type: HeaderType): Field[] {
  return [...type.fields, VALID];
}

export class Layout {
  readonly headers = new Map<string, Header>();
  readonly unions = new Map<string, readonly Header[]>();
  readonly stacks = new Map<string, Stack>();
  /** Metadata lies between SLOT.end and here. */
  readonly metadataEnd: number;
  words: number = SLOT.end;

  constructor(json: ProgramJson) {
    const types = byName(json.header_types.map(describeType));
    const headersById = new Map<number, Header>();
    const place = (metadata: boolean): void => {
      for (const { name, id, header_type } of json.headers.filter((header) => header.metadata === metadata)) {
        const type = lookUp(types, header_type, "header type");
        const header = { type, base: this.reserve(type.words), metadata, rivals: [] };
        this.headers.set(name, header);
        headersById.set(id, header);
      }
    };
    place(true);
    this.metadataEnd = this.words;
    place(false);

    const headersOf = (ids: number[]): Header[] => ids.map((id) => lookUp(headersById, id, "header"));
    for (const { name, header_ids } of json.header_stacks) {
      const elements = headersOf(header_ids).map((header) => [header]);
      this.addStack(name, elements, []);
    }
    for (const { name, header_ids } of json.header_unions) {
      const members = headersOf(header_ids);
      for (const member of members) {
        member.rivals.push(...members.filter((other) => other !== member).map((other) => other.base));
      }
      this.unions.set(name, members);
    }
    const unionsById = new Map(json.header_unions.map((union) => [union.id, union]));
    for (const { name, header_union_ids } of json.header_union_stacks) {
      const unions = header_union_ids.map((id) => lookUp(unionsById, id, "header union"));
      const type = json.header_union_types.find((candidate) => candidate.name === unions[0]?.union_type);
      const elements = unions.map((union) => headersOf(union.header_ids));
      this.addStack(name, elements, type?.headers.map(([member]) => member) ?? []);
    }
  }

  /** The first word of a field, given as [header, field]. */
  locate(reference: unknown): { readonly slot: number; readonly field: Field } {
    const [headerName, fieldName] = Array.isArray(reference) ? (reference as unknown[]) : [];
    const header = lookUp(this.headers, headerName, "header");
    const field = fieldOf(header.type, fieldName);
    return { slot: header.base + field.offset, field };
  }

  private addStack(name: string, elements: Stack["elements"], memberNames: string[]): void {
    const shapes = new Set(elements.map((members) => members.map((member) => member.type.index).join()));
    if (shapes.size > 1) throw malformed(`the elements of the stack ${quoted(name)} differ in type`);
    this.stacks.set(name, { next: this.reserve(1), elements, memberNames });
  }

  private reserve(words: number): number {
    this.words += words;
    if (this.words > MAX_WORDS) throw unsupported(`more than ${MAX_WORDS * 4} bytes of headers and metadata`);
    return this.words - words;
  }
}

function describeType(json: HeaderTypeJson, index: number): HeaderType {
  const fixedBits = json.fields.reduce((sum, [, width]) => sum + (width === "*" ? 0 : width), 0);
  let words = 1;
  const fields = json.fields.map(([name, declared, signed = false, saturating = false]): Field => {
    if (saturating) throw unsupported(`the saturating field ${quoted(name)}`);
    const variable = declared === "*";
    const width = variable ? Math.max(0, (json.max_length ?? 0) * 8 - fixedBits) : declared;
    const offset = variable ? words + 1 : words;
    words = offset + wordCount(width);
    return { name, offset, width, signed, variable };
  });
  const [varbit, another] = fields.filter((field) => field.variable);
  if (another) throw unsupported(`two varbit fields in ${quoted(json.name)}`);
  return { index, name: json.name, fields, words, fixedBits, varbit };
}
