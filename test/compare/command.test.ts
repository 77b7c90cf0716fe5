import { existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseHTML } from "linkedom";
import { expect, test } from "vitest";
import { packageFile } from "../../common/package-files.js";
import { csv } from "../../lab/compare/report/csv.js";
import { runCli, scratchFolder } from "../support/cli.js";
import { graph } from "../support/lab.js";

test("it reports on a user's disconnected network, keeps their names as text, and leaves their files alone", async () => {
  const cwd = scratchFolder();
  const name = `=<img src=x onerror='1'>&.json`;
  const network = graph("1-2 2-3 3-4 8-9");
  for (const key of Object.keys(network.switches)) network.switches[key] = { label: '=SUM(1,"2")' };
  writeFileSync(join(cwd, name), JSON.stringify(network));
  writeFileSync(join(cwd, "notes.txt"), "mine");
  symlinkSync("notes.txt", join(cwd, "summary.csv"));

  const flags = ["--out", ".", "--topology", name, "--only", "state,legacy", "--runs", "2", "--json"];
  const { status, stdout, stderr } = await runCli(["compare", ...flags], { cwd });
  expect(status, stderr).toBe(0);
  expect(stderr).toMatch(/not connected.*4 of 6 switches/);
  expect(stderr).toContain("state: run 2 of 2");
  const result = JSON.parse(stdout);
  expect(result).toMatchObject({ ok: true, seed: 1, network: { name, switches: 4, links: 3 } });
  expect(readdirSync(cwd).sort()).toEqual([name, "notes.txt", ...result.files].sort());
  const read = (file) => readFileSync(join(cwd, file), "utf8");
  expect(read("notes.txt")).toBe("mine");
  expect(read("state.csv")).toContain(`,"'=SUM(1,""2"")"\n`);

  const { document } = parseHTML(read("index.html"));
  expect(document.querySelector("code").textContent).toBe(name);
  expect(document.querySelectorAll("script, img, link, [src], [href]:not([href^='#'])")).toHaveLength(0);
  expect(read("index.html")).not.toMatch(/NaN|undefined|Infinity/);
  const plots = result.experiments.flatMap((experiment) => experiment.plots);
  const figures = [...document.querySelectorAll("figure")];
  expect(figures.map((figure) => figure.querySelectorAll(".verdict").length)).toEqual(
    plots.map(({ claims }) => claims.length),
  );
  for (const figure of figures) expect(figure.querySelector(".basis").textContent).toMatch(/^Calculated/);
  expect(document.querySelectorAll("figure > svg")).toHaveLength(5);
});

test("a network with one host skips what needs two", async () => {
  const out = join(scratchFolder(), "new", "folder");
  const { status, stdout } = await runCli([
    "compare",
    "--out",
    out,
    "--topology",
    "single,1",
    "--only",
    "overhead,state",
  ]);
  expect(status).toBe(0);
  expect(stdout).toMatch(/overhead +no result +skipped: .*two hosts/);
  expect(readFileSync(join(out, "index.html"), "utf8")).toContain("two hosts");
});

test.for([
  [["--only", "stat"], /did you mean "state"/],
  [["--runs", "1"], /confidence interval/],
  [["--topology", packageFile("samples/radio.yaml")], /radio network/],
  [["--out", join(packageFile("package.json"), "report")], /cannot write the report/],
])("%j is refused before anything runs", async ([flags, message]) => {
  const out = join(scratchFolder(), "report");
  const { status, stdout, stderr } = await runCli(["compare", "--out", out, ...flags]);
  expect({ status, stdout, made: existsSync(out) }).toEqual({ status: 2, stdout: "", made: false });
  expect(stderr).toMatch(message);
});

test("CSV keeps formulas as text, and numbers as numbers", () => {
  expect(csv([["+1", "-x", "@a", " =b", "a;=b", "a\nb", -1.5, Number.NaN, undefined]])).toBe(
    `'+1,'-x,'@a,' =b,"a;'=b","a\nb",-1.5,,\n`,
  );
});
