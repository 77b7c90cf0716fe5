import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { packageFile } from "../../common/package-files.js";
import { DROP_REASONS } from "../../p4/constants.js";
import { actionsOf, directCounterOf, matchKindOf } from "../../p4/gaps.js";
import { loadPipeline } from "../../p4/pipeline.js";
import { shortNameOf } from "../../p4/runtime/schema.js";

const page = readFileSync(packageFile("docs/pipeline.md"), "utf8");

test("docs/pipeline.md states every table as the P4Info has it", () => {
  const { schema } = loadPipeline();
  const field = ({ name, bitwidth }) => `${name}:${bitwidth}`;
  const key = (match) => `${field(match)} ${matchKindOf(match)}`.replace(" exact", "");
  const call = (action) => `\`${shortNameOf(action)}(${action.params.map(field).join(", ")})\``;
  const rows = schema.tables.all.map((table) => {
    const size = `${table.size}${directCounterOf(table, schema) ? ", counted" : ""}`;
    const actions = actionsOf(table, schema).map(call).join(", ");
    return `| \`${shortNameOf(table)}\` | ${table.matchFields.map(key).join(", ")} | ${actions} | ${size} |`;
  });
  const stated = page.split("\n").filter((line) => /^\| `.* \| \d+(, counted)? \|$/.test(line));
  expect(stated.sort()).toEqual(rows.sort());
});

test("and every drop reason", () => {
  for (const [index, reason] of DROP_REASONS.entries())
    if (index > 0) expect(page).toContain(`| ${index} | \`${reason}\` |`);
});
