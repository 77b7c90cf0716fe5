import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { startEmbeddedSwitch } from "../bmv2/embedded/start.js";
import { packageFile } from "../common/package-files.js";
import * as library from "../index.js";

test("the exports are the documented ones", () => {
  const [table] = readFileSync(packageFile("docs/library.md"), "utf8").match(/\| export \|.*?\n\n/s);
  const documented = [...table.matchAll(/^\| (`.*?`) \|/gm)].flatMap(([, names]) =>
    names.replaceAll("`", "").split(", "),
  );
  expect(Object.keys(library).sort()).toEqual(documented.sort());
});

test("the manual's examples print what it says, through the package's own name", async () => {
  const device = await startEmbeddedSwitch({ name: "s1", deviceId: 1, onFrame: () => {} });
  onTestFinished(() => device.stop());
  const examples = [...readFileSync(packageFile("docs/library.md"), "utf8").matchAll(/```js\n(.*?)```/gs)];
  expect(examples).toHaveLength(2);
  for (const [, code] of examples) {
    const args = ["--input-type=module", "--eval", code.replace("127.0.0.1:9559", device.grpcAddress)];
    const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: packageFile("."), env: {} });
    expect(stdout.trim()).toBe(code.match(/console\.log.* \/\/ (.*)/)[1]);
  }
});

test("a second controller waits beside a lab's, and takes over", async () => {
  const lab = await library.startLab("linear,2");
  onTestFinished(() => lab.close());
  const standby = library.startController("linear,2", { targets: lab.targets });
  onTestFinished(() => standby.close());
  await lab.controller.close();
  await standby.settled();
  expect(await lab.ping("h1", "h2")).toBeGreaterThan(0);
});

test("run and plan take a scenario's content, and bad input is named", async () => {
  const channels = [{ name: "c", source: "h1", group: "232.1.1.1", receivers: ["h3"] }];
  const scenario = { topology: "linear,3", channels, steps: [{ send: { channel: "c" } }] };
  const { ok, state } = await library.run(scenario, { scheme: "bpm" });
  expect(ok).toBe(true);
  expect((await library.plan(scenario, { scheme: "bpm" })).state).toEqual(state);
  await expect(library.run(scenario, { switchKind: "tofino" })).rejects.toThrow("switchKind must be one of embedded");
  await expect(library.plan("missing.yaml")).rejects.toMatchObject({ code: "bad-input" });
});
