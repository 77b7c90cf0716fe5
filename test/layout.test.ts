import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { expect, test } from "vitest";
import { packageFile } from "../common/package-files.js";

const ROOT = packageFile(".");
const MAY_IMPORT = {
  common: [],
  p4: ["common"],
  topo: ["common"],
  controller: ["common", "p4", "topo"],
  bmv2: ["common", "p4"],
  agents: ["common", "p4/wire"],
  lab: ["common", "p4", "topo", "controller", "bmv2", "agents"],
  cli: ["common", "p4", "topo", "controller", "bmv2", "agents", "lab"],
  web: [],
};

const filesIn = (folder, ending) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .filter((name) => name.endsWith(ending))
    .map((name) => join(ROOT, folder, name));

test.for(Object.entries(MAY_IMPORT))(
  "%s/ imports only what the table in docs/development.md allows",
  ([folder, allowed]) => {
    const imports = filesIn(folder, ".ts").flatMap((file) =>
      [...readFileSync(file, "utf8").matchAll(/(?:from |import\()"(\.[^"]*)"/g)].map(([, path]) => ({
        file: relative(ROOT, file),
        target: relative(ROOT, join(dirname(file), path)).replaceAll(sep, "/"),
      })),
    );
    expect(imports.length).toBeGreaterThan(0);
    expect(imports.filter(({ target }) => ![folder, ...allowed].some((name) => target.startsWith(`${name}/`)))).toEqual(
      [],
    );
  },
);

test("every link in the manual leads to a file and a heading, and the README lists every page", () => {
  const pages = filesIn("docs", ".md");
  const anchorsOf = (file) =>
    [...readFileSync(file, "utf8").matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\p{L}\d _-]/gu, "")
        .replaceAll(" ", "-"),
    );
  const broken = [join(ROOT, "README.md"), ...pages, ...filesIn("labs", ".md")].flatMap((file) =>
    [...readFileSync(file, "utf8").matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)]
      .filter(([, path, anchor]) => {
        const target = path ? join(dirname(file), path) : file;
        return !existsSync(target) || (anchor && !anchorsOf(target).includes(anchor));
      })
      .map(([link]) => `${relative(ROOT, file)}: ${link}`),
  );
  expect(broken).toEqual([]);
  const readme = readFileSync(join(ROOT, "README.md"), "utf8");
  expect(
    pages.map((page) => relative(ROOT, page).replaceAll(sep, "/")).filter((page) => !readme.includes(`(${page})`)),
  ).toEqual([]);
});
