import { describe, expect, test } from "vitest";
import { fixtureText, loadText } from "./support.js";

const utf16be = (text) => Buffer.from(text, "utf16le").swap16();

const SAVED_AS = {
  "UTF-8 with a byte-order mark": (text) => `\ufeff${text}`,
  "UTF-16 LE": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "UTF-16 BE": (text) => utf16be(`\ufeff${text}`),
  "UTF-16 LE without a mark": (text) => Buffer.from(text, "utf16le"),
  "UTF-16 BE without a mark": utf16be,
  "Latin-1": (text) => Buffer.from(text, "latin1"),
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  CR: (text) => text.replaceAll("\n", "\r"),
  "decomposed accents": (text) => text.normalize("NFD"),
};

describe.for(["topology-v1.yaml", "triangle.graphml", "triangle.gml", "triangle.json"])("%s", (name) => {
  test.for(Object.keys(SAVED_AS))("reads the same as %s", (variant) => {
    const text = fixtureText(name);
    expect(loadText(SAVED_AS[variant](text)).topology).toEqual(loadText(text).topology);
  });
});

test("a line in Windows-1252 is reported, and leaves the lines in UTF-8 intact", () => {
  const lines = [Buffer.from("switches:\n  s1: {label: Kraków}\n"), Buffer.from("  s2: {label: \x8Aibenik}", "latin1")];
  const { topology, warnings } = loadText(Buffer.concat(lines));
  expect(topology.switches.map(({ label }) => label)).toEqual(["Kraków", "Šibenik"]);
  expect(warnings).toEqual([expect.stringContaining("line 3 is not UTF-8")]);
});

test("XML is read in the encoding that it declares", () => {
  const text = fixtureText("triangle.graphml").replace("UTF-8", "ISO-8859-2").replace("Zürich", "\xa3\xf3d\xbc");
  expect(loadText(Buffer.from(text, "latin1")).topology.switches[0].label).toBe("Łódź");
});

test("a name matches however its accent is spelt", () => {
  const { topology } = loadText("switches: {gene\u0300ve: {}}\nhosts: {h1: {switch: gen\u00e8ve}}");
  expect([topology.switches[0].name, topology.hosts[0].switch]).toEqual(["genève", "genève"]);
});
