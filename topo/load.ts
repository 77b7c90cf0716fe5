import { existsSync } from "node:fs";
import { dirname, isAbsolute, join } from "node:path";
import { complete } from "./complete.js";
import { readNative } from "./formats/native.js";
import { looksLikeGenerator } from "./generators.js";
import { child, type Document, isFields } from "./input/document.js";
import { Place, quote } from "./input/place.js";
import { checkVersion } from "./input/validate.js";
import type { Topology } from "./model.js";
import { openSource, readTopologyDocument } from "./source.js";

/** `source` is a file in any format, or a generator such as `linear,4`. Of a scenario, it gives the topology. */
export function loadTopology(source: string): { topology: Topology; warnings: string[] } {
  const warnings: string[] = [];
  const opened = openSource(source, warnings);
  if ("draft" in opened) return { topology: complete(opened.draft, warnings), warnings };
  checkVersion(opened.scenario);
  return { topology: topologyOfScenario(opened.scenario, dirname(source), warnings), warnings };
}

/** Checks and completes an object in p4cast's own format. */
export function topologyFrom(value: unknown): Topology {
  return complete(readNative({ value, place: new Place() }), []);
}

/** Follows a scenario's `topology` key. A relative path starts at `folder`. */
export function topologyOfScenario(scenario: Document, folder: string, warnings: string[]): Topology {
  const inline = child(scenario, "topology");
  const { value, place } = inline;
  if (isFields(value)) return complete(readTopologyDocument(inline, warnings), warnings);
  const source = typeof value === "string" ? value.trim() : "";
  if (source === "") throw place.error("expected a file, a generator such as linear,4, or the topology itself");
  const path = isAbsolute(source) ? source : join(folder, source);
  if (!existsSync(path) && !looksLikeGenerator(source)) {
    throw place.error(`no such file: ${path}${path === source ? "" : " (a relative path starts at the scenario)"}`);
  }
  const opened = openSource(source, warnings, path, place);
  if ("scenario" in opened) throw place.error(`${quote(source)} is a scenario; name a topology`);
  return complete(opened.draft, warnings);
}
