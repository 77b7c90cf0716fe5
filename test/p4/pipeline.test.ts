import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { packageFile } from "../../common/package-files.js";
import { TABLE_TRAITS } from "../../controller/schemes/list.js";
import * as constants from "../../p4/constants.js";
import { loadPipeline } from "../../p4/pipeline.js";
import { shortNameOf } from "../../p4/runtime/schema.js";
import { pipelineHashes } from "../../scripts/p4-sources.mjs";

test("the compiled pipeline is p4c's output for the present sources; if not, run npm run build:p4", () => {
  const recorded = JSON.parse(readFileSync(packageFile("p4/build/hashes.json"), "utf8"));
  expect(pipelineHashes(packageFile("p4"))).toEqual(recorded);
});

test("p4/constants.ts agrees with the P4 program", () => {
  const source = readFileSync(packageFile("p4/src/constants.p4"), "utf8");
  const declared = Object.fromEntries(
    [...source.matchAll(/^const \S+ (\w+) = (\w+);/gm)].map(([, name, value]) => [name, Number(value)]),
  );
  const { DROP_REASONS, DOM_COLUMNS, ...rest } = constants;
  const ours = Object.fromEntries([
    ...DROP_REASONS.map((reason, index) => [`DROP_${reason.toUpperCase()}`, index]),
    ...Object.entries(rest).flatMap(([name, value]) =>
      typeof value === "number"
        ? [[name, value]]
        : Object.entries(value).map(([key, number]) => [
            `${name}_${key.replace(/[A-Z]/g, "_$&").toUpperCase()}`,
            number,
          ]),
    ),
  ]);
  expect({ SCHEME_SSM: 0, ...declared }).toMatchObject(ours);
  const tables = loadPipeline().schema.tables.all.map(shortNameOf);
  expect(tables.filter((name) => name.startsWith("dom_irdr_"))).toHaveLength(DOM_COLUMNS);
});

test("every table that is keyed by a channel is counted as per-channel state", () => {
  const { all } = loadPipeline().schema.tables;
  const keyedByChannel = all.filter(({ matchFields }) =>
    ["source", "group"].every((name) => matchFields.some((field) => field.name === name)),
  );
  const counted = all.map(shortNameOf).filter((name) => TABLE_TRAITS[name]?.kind === "perChannel");
  expect(counted).toEqual(expect.arrayContaining(keyedByChannel.map(shortNameOf)));
});
