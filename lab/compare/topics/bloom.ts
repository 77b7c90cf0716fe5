import { FILTER_BITS, FILTER_HASHES, type Filter, holds, prefixFilter, union } from "../../../p4/wire/bloom.js";
import { within } from "../checks.js";
import { pick } from "../draw.js";
import { type Experiment, eachRun, type Sample, type Setting } from "../experiment.js";

const PAPERS_MEMBERS = [16, 17, 18];
const MEMBERS = [...PAPERS_MEMBERS, 24, 32, 40, 50, 60, 70];
const FILTERS = { quick: 100, full: 1000 };
/** The first are drawn as members, and the others are the outsiders. */
const PREFIXES = { candidates: 1000, outsiders: 4000 };
const MEASURED = "p4cast's filter";
const FORMULA = "formula";

async function samples(setting: Setting): Promise<Sample[]> {
  const filters = FILTERS[setting.full ? "full" : "quick"];
  const found: Sample[] = [];
  for (const [run, random] of eachRun(setting)) {
    const addresses = new Set<number>();
    while (addresses.size < PREFIXES.candidates + PREFIXES.outsiders)
      addresses.add(256 * Math.floor(random() * 2 ** 24));
    const outsiders: Filter[] = [...addresses].map((address) => prefixFilter({ address, length: 24 }));
    const candidates = outsiders.splice(0, PREFIXES.candidates);
    for (const x of MEMBERS) {
      let matches = 0;
      for (let count = 0; count < filters; count++) {
        const filter = union(pick(candidates, x, random));
        for (const outsider of outsiders) if (holds(filter, outsider)) matches++;
      }
      const tests = filters * outsiders.length;
      const expected = (1 - (1 - 1 / FILTER_BITS) ** (FILTER_HASHES * x)) ** FILTER_HASHES;
      found.push(
        { series: MEASURED, x, run, values: { rate: matches / tests, matches, tests } },
        { series: FORMULA, x, run, values: { rate: expected } },
      );
    }
  }
  return found;
}

export const bloom: Experiment = {
  name: "bloom",
  title: "False positives of one Bloom filter",
  needs: "nothing",
  basis: "measured",
  references: [FORMULA],
  runs: { quick: 5, full: 20 },
  x: { name: "members", label: "Prefixes in the filter" },
  method: ({ full }) =>
    `For each point, a run fills ${FILTERS[full ? "full" : "quick"]} of DOM's filters (m = ${FILTER_BITS} bits, k = ${FILTER_HASHES}) ` +
    `with n random prefixes, and tests ${PREFIXES.outsiders} other prefixes against each. No packet is sent. ` +
    "The formula is (1 − (1 − 1/m)^(kn))^k.",
  samples,
  plots: [
    {
      metric: "rate",
      title: "The chance that an outsider matches",
      yLabel: "False-positive rate",
      logY: true,
      most: 1,
      claims: [
        {
          paper: "DOM",
          text: "With 16 to 18 members in 320 bits, the rate is of the order of 1e-4.",
          check: within(MEASURED, PAPERS_MEMBERS, 10 ** -4.5, 10 ** -3.5),
        },
      ],
    },
  ],
};
