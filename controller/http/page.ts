import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, extname, join } from "node:path";
import { packageFile } from "../../common/package-files.js";

const TYPES: Readonly<Record<string, string>> = {
  ".html": "text/html; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".svg": "image/svg+xml",
  ".js": "text/javascript; charset=utf-8",
  ".mjs": "text/javascript; charset=utf-8",
};

/** The names that the import map of web/static/index.html uses. */
const PREACT_MODULES = {
  "/preact/core.js": "dist/preact.mjs",
  "/preact/hooks.js": "hooks/dist/hooks.mjs",
  "/preact/jsx-runtime.js": "jsx-runtime/dist/jsxRuntime.mjs",
};

export interface PageFile {
  readonly body: Buffer;
  readonly headers: Readonly<Record<string, string>>;
}

/** The web view's files. A request only picks from this list, and never becomes part of a path. */
export class Page {
  readonly #paths = new Map([["/", packageFile("web/static/index.html")]]);

  constructor() {
    for (const folder of [packageFile("web/static"), packageFile("dist/web")].filter(existsSync)) {
      for (const name of readdirSync(folder, { recursive: true, encoding: "utf8" })) {
        if (extname(name) in TYPES) this.#paths.set(`/${name.replaceAll("\\", "/")}`, join(folder, name));
      }
    }
    const preact = dirname(createRequire(import.meta.url).resolve("preact/package.json"));
    for (const [url, file] of Object.entries(PREACT_MODULES)) this.#paths.set(url, join(preact, file));
  }

  file(urlPath: string): PageFile | undefined {
    const path = this.#paths.get(urlPath);
    if (path === undefined) return undefined;
    const body = readFileSync(path);
    const policy = path.endsWith(".html") && { "content-security-policy": policyFor(body.toString()) };
    return { body, headers: { "content-type": TYPES[extname(path)] ?? "", ...policy } };
  }
}

/** The page may load nothing from elsewhere, run no inline script but its import map, and not be framed. */
function policyFor(html: string): string {
  const [, importMap = ""] = /<script type="importmap">(.*?)<\/script>/s.exec(html) ?? [];
  // A browser hashes the text after it has turned CRLF into LF.
  const hash = createHash("sha256").update(importMap.replaceAll("\r\n", "\n")).digest("base64");
  return `default-src 'self'; script-src 'self' 'sha256-${hash}'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'`;
}
