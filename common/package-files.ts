import { existsSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

// This file runs from common/ under test, and from dist/common/ otherwise.
const ROOT = new URL(existsSync(new URL("../package.json", import.meta.url)) ? "../" : "../../", import.meta.url);

/** The path of a file that ships with p4cast, given relative to the package. */
export function packageFile(relativePath: string): string {
  return fileURLToPath(new URL(relativePath, ROOT));
}

export function packageVersion(): string {
  return (JSON.parse(readFileSync(packageFile("package.json"), "utf8")) as { version: string }).version;
}
