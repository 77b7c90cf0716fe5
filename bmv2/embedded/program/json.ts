// The shape of BMv2 JSON. Expressions stay unknown here, and are checked as they are compiled.
import { z } from "zod";
import { messageOf } from "../../../common/errors.js";
import { malformed, quoted, unsupported } from "./refusal.js";

export const MAX_FIELD_BITS = 1 << 16;
const FORMAT_MAJOR_VERSION = 2;

const name = z.string();
const count = z.int().nonnegative();
const width = count.max(MAX_FIELD_BITS);
const flag = z.union([z.boolean(), z.number()]).transform(Boolean);
const fieldName = z.tuple([name, name]);
const nextName = name.nullish();
const list = <Item extends z.ZodType>(item: Item) => z.array(item).default([]);

const operation = z.object({ op: name, parameters: list(z.unknown()) });
const input = z.object({ type: name, value: z.unknown().optional(), bitwidth: width.optional() });
const actionEntry = z.object({ action_id: count, action_data: list(z.string()) });

const headerType = z.object({
  name,
  fields: z.array(z.tuple([name, z.union([width, z.literal("*")])], flag)),
  max_length: count.max(MAX_FIELD_BITS / 8).nullish(),
});

const parseState = z.object({
  name,
  parser_ops: list(operation),
  transition_key: list(z.unknown()),
  transitions: list(
    z.object({ type: name.optional(), value: name.nullish(), mask: name.nullish(), next_state: nextName }),
  ),
});

const keyCondition = z.object({
  match_type: name,
  key: z.union([z.string(), z.boolean()]).optional(),
  mask: z.string().optional(),
  prefix_length: count.optional(),
  start: z.string().optional(),
  end: z.string().optional(),
});

const table = z.object({
  name,
  type: name.default("simple"),
  key: list(
    z.object({ match_type: name, name: name.optional(), target: z.union([fieldName, name]), mask: name.nullish() }),
  ),
  max_size: count.default(1024),
  with_counters: z.boolean().default(false),
  support_timeout: z.boolean().default(false),
  action_profile: name.optional(),
  action_ids: z.array(count),
  base_default_next: nextName,
  next_tables: z.record(name, nextName),
  default_entry: actionEntry.extend({ action_entry_const: z.boolean().default(false) }).optional(),
  entries: list(
    z.object({ match_key: z.array(keyCondition), action_entry: actionEntry, priority: z.int().default(0) }),
  ),
});

const control = z.object({
  name,
  init_table: nextName,
  tables: list(table),
  action_profiles: list(z.object({ name, selector: z.object({ algo: name, input: z.array(input) }).optional() })),
  conditionals: list(z.object({ name, expression: z.unknown(), true_next: nextName, false_next: nextName })),
  action_calls: list(z.object({ name, action_id: count, next_node: nextName })),
});

const action = z.object({
  name,
  id: count,
  runtime_data: list(z.object({ name, bitwidth: width })),
  primitives: list(operation),
});

const program = z.object({
  __meta__: z.object({ version: z.array(count).optional() }).optional(),
  header_types: z.array(headerType),
  headers: z.array(z.object({ name, id: count, header_type: name, metadata: z.boolean() })),
  header_stacks: list(z.object({ name, header_ids: z.array(count) })),
  header_union_types: list(z.object({ name, headers: z.array(fieldName) })),
  header_unions: list(z.object({ name, id: count, union_type: name, header_ids: z.array(count) })),
  header_union_stacks: list(z.object({ name, header_union_ids: z.array(count) })),
  field_aliases: list(z.tuple([name, fieldName])),
  field_lists: list(z.object({ id: count, elements: z.array(input) })),
  learn_lists: list(z.object({ id: count, name, elements: z.array(input) })),
  errors: list(z.tuple([name, count])),
  parsers: z.array(z.object({ name, init_state: name, parse_states: z.array(parseState) })),
  deparsers: z.array(z.object({ name, order: z.array(name), primitives: list(operation) })),
  counter_arrays: list(z.object({ name, size: count.default(0) })),
  register_arrays: list(z.object({ name, size: count, bitwidth: width })),
  meter_arrays: list(
    z.object({
      name,
      type: z.enum(["bytes", "packets"]),
      size: count.default(0),
      binding: name.optional(),
      result_target: fieldName.optional(),
    }),
  ),
  calculations: list(z.object({ name, algo: name, input: z.array(input) })),
  checksums: list(
    z.object({
      type: name,
      target: fieldName,
      calculation: name.optional(),
      verify: z.boolean().default(true),
      update: z.boolean().default(true),
      if_cond: z.unknown().optional(),
    }),
  ),
  extern_instances: list(z.object({ name, type: name })),
  actions: z.array(action),
  pipelines: z.array(control),
});

export type ProgramJson = z.infer<typeof program>;
export type HeaderTypeJson = z.infer<typeof headerType>;
export type ParseStateJson = z.infer<typeof parseState>;
export type OperationJson = z.infer<typeof operation>;
export type InputJson = z.infer<typeof input>;
export type ControlJson = z.infer<typeof control>;
export type TableJson = z.infer<typeof table>;
export type KeyConditionJson = z.infer<typeof keyCondition>;
export type ActionEntryJson = z.infer<typeof actionEntry>;

export function readProgramJson(text: string): ProgramJson {
  const parsed = program.safeParse(parseJson(text));
  if (!parsed.success) {
    const [issue] = parsed.error.issues;
    throw malformed(`at ${quoted(issue?.path.join("."))}: ${issue?.message}`);
  }
  const major = parsed.data.__meta__?.version?.[0] ?? FORMAT_MAJOR_VERSION;
  if (major !== FORMAT_MAJOR_VERSION) throw unsupported(`version ${major} of the BMv2 JSON format`);
  const [extern] = parsed.data.extern_instances;
  if (extern) throw unsupported(`the extern type ${quoted(extern.type)}`);
  return parsed.data;
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw malformed(quoted(messageOf(error)));
  }
}

export function parseHex(text: unknown): bigint {
  const parts = typeof text === "string" ? /^(-?)(?:0x)?([0-9a-f]*)$/i.exec(text) : null;
  if (!parts || (parts[2] ?? "").length > MAX_FIELD_BITS / 4) throw malformed(`${quoted(text)} is not a hex string`);
  const magnitude = BigInt(`0x0${parts[2]}`);
  return parts[1] ? -magnitude : magnitude;
}
