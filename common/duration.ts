import { z } from "zod";

const UNIT_MS: Readonly<Record<string, number>> = { us: 0.001, µs: 0.001, ms: 1, s: 1000, min: 60_000 };
/** Node's timers fire at once when given more than about 24 days. */
const MAX_MS = 24 * 24 * 3_600_000;

/** Reads `500ms`, `1.5s` and the like, as milliseconds. Only 0 may come without a unit. */
export function parseDuration(text: string): number | undefined {
  if (text.trim() === "0") return 0;
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?|\.\d+) ?(us|µs|ms|s|min)$/.exec(text.trim().toLowerCase()) ?? [];
  const ms = Number(amount) * (UNIT_MS[unit] ?? Number.NaN);
  return ms <= MAX_MS ? ms : undefined;
}

/** Takes a duration as users write it, and gives milliseconds. */
export const durationSchema = z.union([z.string(), z.number()]).transform((value, context) => {
  const ms = parseDuration(String(value));
  if (ms !== undefined) return ms;
  context.addIssue({
    code: "custom",
    message: `${JSON.stringify(value)} is not a duration; write a number and a unit, such as 500ms or 2s`,
  });
  return z.NEVER;
});
