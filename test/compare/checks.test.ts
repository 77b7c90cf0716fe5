import { expect, test } from "vitest";
import { seededRandom } from "../../common/random.js";
import { always, constant, grows, higher, lower, wherever, within } from "../../lab/compare/checks.js";
import { estimate } from "../../lab/compare/statistics.js";

/** By series, a row for each x with a value for each run. */
function readings(table) {
  return Object.entries(table).flatMap(([series, rows]) =>
    rows.flatMap((row, x) => row.map((value, run) => ({ series, x, run, value }))),
  );
}

test.for([
  [2, 12.706],
  [5, 2.776],
  [12, 2.201],
  [40, 2.023],
])("the interval of %i runs has Student's t of %f", ([runs, t]) => {
  // One value of `runs` among zeros has a mean and a standard error of 1.
  const { mean, high } = estimate([runs, ...Array(runs - 1).fill(0)]);
  expect(mean).toBe(1);
  expect(high - mean).toBeCloseTo(t, 2);
});

test("between two series that differ only by chance, about one comparison in twenty takes a side", () => {
  const random = seededRandom(1);
  const rows = () => [0, 1, 2].map(() => [0, 1, 2, 3, 4].map(() => random()));
  const verdicts = Array.from({ length: 2000 }, () => lower("a", "b")(readings({ a: rows(), b: rows() })).verdict);
  const share = verdicts.filter((verdict) => verdict !== "inconclusive").length / verdicts.length;
  expect(share).toBeGreaterThan(0.03);
  expect(share).toBeLessThan(0.07);
});

const LOW = [1, 1.1, 0.9];
const HIGH = [5, 5.2, 4.9];
const NONE = [0, 0, 0];
const cure = wherever("b", 0, always("a", 0));

test.for([
  ["lower", lower("a", "b"), { a: [LOW], b: [HIGH] }, "supported"],
  ["lower", lower("a", "b"), { a: [HIGH], b: [LOW] }, "contradicted"],
  ["lower, run by run", lower("a", "b"), { a: [[1, 50, 99]], b: [[2, 51, 100]] }, "supported"],
  ["lower, in noise", lower("a", "b"), { a: [[1, 9, 4]], b: [[6, 5, 5]] }, "inconclusive"],
  ["lower, but equal", lower("a", "b"), { a: [LOW], b: [LOW] }, "inconclusive"],
  ["lower, in one run", lower("a", "b"), { a: [[1]], b: [[5]] }, "inconclusive"],
  ["lower, with lines that cross", lower("a", "b"), { a: [LOW, HIGH], b: [HIGH, LOW] }, "mixed"],
  ["lower, with a series missing", lower("a", "b"), { a: [LOW] }, "untested"],
  ["higher", higher("a", "b"), { a: [HIGH], b: [LOW] }, "supported"],
  ["higher", higher("a", "b"), { a: [LOW], b: [HIGH] }, "contradicted"],
  ["grows", grows("a"), { a: [LOW, NONE, HIGH] }, "supported"],
  ["grows", grows("a"), { a: [HIGH, LOW] }, "contradicted"],
  ["grows, at one x", grows("a"), { a: [HIGH] }, "untested"],
  ["always", always("a", 0), { a: [NONE, NONE] }, "supported"],
  ["always", always("a", 0), { a: [NONE, [0, 0, 1]] }, "contradicted"],
  ["always another series", always("a", "b"), { a: [LOW], b: [LOW] }, "supported"],
  ["always another series", always("a", "b"), { a: [LOW], b: [HIGH] }, "contradicted"],
  ["constant", constant("a"), { a: [NONE, NONE] }, "supported"],
  ["constant", constant("a"), { a: [NONE, LOW] }, "contradicted"],
  ["constant, at one x", constant("a"), { a: [NONE] }, "untested"],
  ["within", within("a", [0], 0.5, 2), { a: [LOW, HIGH] }, "supported"],
  ["within", within("a", [1], 0.5, 2), { a: [LOW, HIGH] }, "contradicted"],
  ["within", within("a", [0, 1], 0.5, 2), { a: [LOW, HIGH] }, "mixed"],
  ["within, across a bound", within("a", [0], 0.5, 1.05), { a: [LOW] }, "inconclusive"],
  ["a cure", cure, { a: [NONE], b: [LOW] }, "supported"],
  ["a cure", cure, { a: [LOW], b: [HIGH] }, "contradicted"],
  ["a cure with nothing to cure", cure, { a: [NONE], b: [NONE] }, "untested"],
])("%s follows the data (case %#)", ([, check, table, verdict]) => {
  const finding = check(readings(table));
  expect(finding.verdict).toBe(verdict);
  expect(finding.evidence).not.toMatch(/NaN|Infinity|undefined/);
});
