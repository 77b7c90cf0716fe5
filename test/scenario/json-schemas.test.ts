import { readFileSync } from "node:fs";
import { Ajv } from "ajv";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { packageFile } from "../../common/package-files.js";
import { jsonSchemaFiles } from "../../lab/scenario/json-schemas.js";

const read = (path) => readFileSync(packageFile(path), "utf8");
const accepts = (format, text) =>
  new Ajv({ strict: false }).validate(JSON.parse(read(`schemas/${format}.schema.json`)), parse(text));

test.for(Object.entries(jsonSchemaFiles()))("schemas/%s is fresh", ([name, text]) => {
  expect(read(`schemas/${name}`), "run npm run build:schemas").toBe(text);
});

test.for([
  ["topology", "samples/abilene.yaml"],
  ["topology", "test/fixtures/formats/topology-v1.yaml"],
  ["scenario", "samples/demo.yaml"],
  ["scenario", "samples/failover.yaml"],
  ["scenario", "test/fixtures/formats/scenario-v1.yaml"],
])("the %s schema accepts %s", ([format, path]) => {
  expect(accepts(format, read(path))).toBe(true);
});

test.for([
  ["topology", "version: 1"],
  ["topology", "switches: {s1: {legasy: true}}"],
  ["topology", "{switches: {s1: {}}, links: [[s1]]}"],
  ["scenario", "channels: []"],
  ["scenario", "{topology: single, steps: [{wait: 1s, stop: news}]}"],
])("the %s schema refuses %s", ([format, text]) => {
  expect(accepts(format, text)).toBe(false);
});
