import { expect, test } from "vitest";
import { seededRandom } from "../../common/random.js";
import { filterToBigInt, holds, prefixFilter, union } from "../../p4/wire/bloom.js";
import { irdrOf } from "../support/filters.js";

const prefix = (n) => ({ address: 0x0a000000 + 256 * n, length: 24 });

test("an IRDR_BF is what the manual says", () => {
  for (let n = 0; n < 50; n++) expect(filterToBigInt(prefixFilter(prefix(n)))).toBe(irdrOf({ prefix: prefix(n) }));
});

/** The paper's formula takes the filter as filled to its mean. This follows the whole distribution of the fill. */
function exactRate(members) {
  let chances = [1];
  for (let hash = 0; hash < 13 * members; hash++) {
    chances = [...chances, 0].map(
      (chance, set) => (chance * set) / 320 + ((chances[set - 1] ?? 0) * (321 - set)) / 320,
    );
  }
  return chances.reduce((rate, chance, set) => rate + chance * (set / 320) ** 13, 0);
}

const elements = Array.from({ length: 20_000 }, (_, n) => prefixFilter(prefix(n)));

test.for([
  [16, 6.9e-5],
  [17, 1.2e-4],
  [18, 2.0e-4],
])("the false-positive rate for %i members agrees with the theory", ([members, papersRate]) => {
  const random = seededRandom(members);
  const [pool, outsiders] = [elements.slice(0, 10_000), elements.slice(10_000)];
  const filters = 3000;
  let hits = 0;
  for (let trial = 0; trial < filters; trial++) {
    const chosen = new Set();
    while (chosen.size < members) chosen.add(pool[Math.floor(random() * pool.length)]);
    const filter = union(chosen);
    for (const outsider of outsiders) if (holds(filter, outsider)) hits++;
  }
  const rate = hits / filters / outsiders.length;
  if (process.env.P4CAST_LONG) console.log(members, rate, exactRate(members));
  expect(Math.abs(rate / exactRate(members) - 1)).toBeLessThan(0.08);
  expect(Math.abs(rate / papersRate - 1)).toBeLessThan(0.2);
});
