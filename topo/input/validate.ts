import { z } from "zod";
import { type Document, fieldsOf } from "./document.js";
import { type Key, quote } from "./place.js";
import { unknown } from "./suggest.js";

export const FORMAT_VERSION = 1;

const KINDS: Readonly<Record<string, string>> = {
  object: "a map of keys and values",
  record: "a map of names",
  array: "a list",
  tuple: "a list",
  string: "text",
  number: "a number",
  int: "a whole number",
  boolean: "true or false",
};

/** Returns the checked value, or throws the first problem with its place. */
export function validate<Schema extends z.ZodType>(schema: Schema, { value, place }: Document): z.output<Schema> {
  const result = schema.safeParse(value, { error: describe });
  if (result.success) return result.data;
  const issue = mostTelling(result.error.issues);
  const path = issue.code === "unrecognized_keys" ? [...issue.path, ...issue.keys.slice(0, 1)] : issue.path;
  throw place.at(...(path as Key[])).error(issue.message);
}

/** Comes before `validate`: a newer file would otherwise be blamed for its new keys. */
export function checkVersion({ value, place }: Document): void {
  const { version } = fieldsOf(value);
  if (!(Number(version) > FORMAT_VERSION) || typeof version === "object") return;
  throw place
    .at("version")
    .error(`this file has version ${version}, and this p4cast reads version ${FORMAT_VERSION}; upgrade p4cast`);
}

function mostTelling(issues: readonly z.core.$ZodIssue[]): z.core.$ZodIssue {
  // A misspelt key also leaves the right one missing.
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? (issues[0] as z.core.$ZodIssue);
  if (issue.code === "invalid_key") return { ...mostTelling(issue.issues), path: issue.path };
  if (issue.code !== "invalid_union") return issue;
  // The user meant the alternative whose outer shape fits.
  const isMisfit = ({ code, path }: z.core.$ZodIssue): boolean =>
    path.length === 0 && (code === "invalid_type" || code === "invalid_union");
  const meant = issue.errors.find((errors) => !errors.some(isMisfit));
  if (!meant) return issue;
  const inner = mostTelling(meant);
  return { ...inner, path: [...issue.path, ...inner.path] };
}

function describe(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.input === undefined) return "this is missing";
  const given = quote(issue.input);
  switch (issue.code) {
    case "unrecognized_keys":
      return unknown(
        "key",
        issue.keys[0] ?? "",
        issue.inst instanceof z.ZodObject ? Object.keys(issue.inst.shape) : [],
      );
    case "invalid_type": {
      const quoted = typeof issue.input === "string" && issue.expected === "number" && /^[\d.]+$/.test(issue.input);
      return `expected ${KINDS[issue.expected] ?? issue.expected}, not ${given}${quoted ? "; remove the quotes" : ""}`;
    }
    case "invalid_value":
      return issue.values.every((value) => typeof value === "string")
        ? unknown("value", typeof issue.input === "string" ? issue.input : given, issue.values)
        : `expected ${issue.values.join(" or ")}, not ${given}`;
    case "invalid_union":
      return `${given} does not fit here`;
    case "too_small":
      return outOfRange(issue.inclusive === false ? "more than" : "at least", issue.minimum, issue.input);
    case "too_big":
      return outOfRange(issue.inclusive === false ? "less than" : "at most", issue.maximum, issue.input);
    default:
      return undefined;
  }
}

function outOfRange(bound: string, limit: number | bigint, input: unknown): string {
  if (Array.isArray(input)) return `expected ${bound} ${limit} items, not ${input.length}`;
  if (typeof input === "string") return `expected ${bound} ${limit} characters, not ${input.length}`;
  return `must be ${bound} ${limit}, not ${quote(input)}`;
}
