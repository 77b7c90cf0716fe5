import fc from "fast-check";
import { expect, test } from "vitest";
import { matchOf } from "../../bmv2/embedded/engine/match.js";
import { Meter } from "../../bmv2/embedded/engine/meter.js";
import { Entry, Table } from "../../bmv2/embedded/engine/table.js";
import { bigintToWords } from "../../bmv2/embedded/engine/words.js";

const WIDTH = 40;
const words = (value) => bigintToWords(value, WIDTH);
const keyField = (kind) => ({ kind, width: WIDTH, significant: words(-1n) });
// Few bits, so that entries overlap, placed on both sides of a word's sign.
const sparse = fc.subarray([0n, 30n, 31n, 32n, 39n]).map((bits) => bits.reduce((sum, bit) => sum | (1n << bit), 0n));
const prefix = fc.constantFrom(0n, 1n, 8n, 9n, 10n, 40n).map((length) => BigInt.asUintN(WIDTH, -1n << (40n - length)));

test.each([
  ["lpm", prefix, "exact"],
  ["ternary", sparse, "range"],
])("a table of %s entries finds what a scan finds, through inserts and removals", (kind, mask, secondKind) => {
  const key = [keyField(kind), keyField(secondKind)];
  const rule = fc.record({ value: sparse, mask, low: sparse, high: sparse, priority: fc.integer({ min: 1, max: 3 }) });
  const step = fc.record({ rule, remove: fc.option(fc.nat(), { freq: 2 }), probe: fc.tuple(sparse, sparse) });
  const matchFor = ({ value, mask, low, high, priority }) => {
    const second = kind === "lpm" ? { value: words(low), mask: words(-1n) } : { low: words(low), high: words(high) };
    return matchOf(key, [{ value: words(value), mask: words(mask) }, second], priority);
  };
  const accepts = ({ value, mask, low, high }, [first, second]) =>
    (first & mask) === (value & mask) && (kind === "lpm" ? second === low : low <= second && second <= high);
  const rank = ({ mask, priority }) => (kind === "lpm" ? Number(mask) : priority);
  let hits = 0;
  fc.assert(
    fc.property(fc.array(step, { minLength: 60, maxLength: 120 }), (steps) => {
      const table = new Table({ action: 0, data: [] });
      const installed = [];
      for (const { rule, remove, probe } of steps) {
        if (!table.find(matchFor(rule))) {
          installed.push({ ...rule, entry: new Entry(matchFor(rule), table.miss.call) });
          table.insert(installed.at(-1).entry);
        }
        if (remove !== null && remove % 2 === 0) {
          const [gone] = installed.splice((remove >> 1) % installed.length, 1);
          expect(table.find(matchFor(gone))).toBe(gone.entry);
          table.remove(gone.entry);
          expect(table.find(matchFor(gone))).toBeUndefined();
        }
        const [best] = installed.filter((each) => accepts(each, probe)).sort((a, b) => rank(b) - rank(a));
        expect(table.lookup(Int32Array.from(probe.flatMap(words)))).toBe(best?.entry);
        if (best) hits++;
      }
    }),
    { seed: 1, numRuns: 40 },
  );
  expect(hits).toBeGreaterThan(500);
});

test("a meter goes from green through yellow to red, and recovers at its rates", () => {
  const meter = new Meter({ cir: 10n, cburst: 2n, pir: 20n, pburst: 3n });
  const burstAt = (ms) => Array.from({ length: 4 }, () => meter.mark(1, ms));
  expect(burstAt(0)).toEqual([0, 0, 1, 2]);
  expect(burstAt(100)).toEqual([0, 1, 2, 2]);
  expect(burstAt(60_000)).toEqual([0, 0, 1, 2]);
});
