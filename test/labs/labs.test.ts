import { execFile } from "node:child_process";
import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { packageFile } from "../../common/package-files.js";
import { run } from "../../lab/run.js";
import { loadScenario } from "../../lab/scenario/load.js";
import { scratchFolder, startCli } from "../support/cli.js";

/** What the answers say that a student sees. */
const LABS = {
  "1-dom": [/s1 → s2: dom .* 48 of 320/, /s2 +0 +4.*s2 +0 +4.*s2 +3 +0/s, /s7 → s9: frm .* 112 of 320/],
  "2-xcast": [/s2 → s3: .* bitmap 1100/, /s3 → s5: xcast to s5/, /s1 → s2: .* list s4 s5 s6,/],
  "3-bpm": [/s4 → s7: bpm tunnel to s8.*s4 → s7: bpm tunnel to s9/s, /s1 → s2: bpm tunnel to s3/],
  "4-islands": [/^ +h3 h4 /m, /^ +h5 +h5 /m, /received by h2 10, h4 10, h5 10/],
  "5-aodv": [/h1 → h3 → h4 → h5 \(backup\)/, /Route discoveries: 1\nRoutes:\n +h1 → h3 → h4 → h5\n/],
};

test.for(Object.keys(LABS))("the scenario of lab %s delivers", async (name) => {
  const { scenario, warnings } = loadScenario(packageFile(`labs/${name}.yaml`), {});
  expect(warnings).toEqual([]);
  const { ok, sends } = await run(scenario);
  expect([ok, sends.length]).toEqual([true, 2]);
});

test.for(Object.entries(LABS))(
  "the shell lines of lab %s work, and show what the answers say",
  async ([name, seen]) => {
    const lines = readFileSync(packageFile(`labs/${name}.md`), "utf8").match(/(?<=^p4cast> ).*/gm);
    const { child, exited } = startCli(["lab", packageFile(`labs/${name}.yaml`), "--no-http"]);
    child.stdin.end(`${lines.join("\n")}\n`);
    const { status, stdout, stderr } = await exited;
    // A bad command does not end the shell, and is told on standard error.
    const complaints = stderr.split("\n").filter((line) => /^p4cast: (?!waiting|\d+ )/.test(line));
    expect([status, complaints]).toEqual([0, []]);
    for (const pattern of seen) expect(stdout).toMatch(pattern);
  },
);

test("lab 3's model solution works once it is put in the list of schemes", async () => {
  const clone = scratchFolder();
  cpSync(packageFile("dist"), join(clone, "dist"), { recursive: true });
  for (const name of ["package.json", "node_modules", "p4"]) symlinkSync(packageFile(name), join(clone, name));
  const schemes = join(clone, "dist/controller/schemes");
  cpSync(join(clone, "dist/labs/solution"), schemes, { recursive: true });
  const list = readFileSync(join(schemes, "list.js"), "utf8").replace("SCHEMES = [", "$&ingress, ");
  writeFileSync(join(schemes, "list.js"), `import { ingress } from "./ingress/index.js";\n${list}`);

  const args = [
    join(clone, "dist/cli/main.js"),
    "run",
    packageFile("labs/3-bpm.yaml"),
    "--scheme",
    "ingress",
    "--json",
  ];
  const { ok, sends, state } = JSON.parse((await promisify(execFile)(process.execPath, args)).stdout);
  expect([ok, sends.at(-1).received]).toEqual([true, { h4: 10, h5: 10, h6: 10, h8: 10, h9: 10 }]);
  expect(state).toMatchObject({ s1: { perChannel: 1, shared: 5 }, s2: { perChannel: 0 }, s3: { perChannel: 0 } });
});
