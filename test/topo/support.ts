import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { formatIpv4 } from "../../common/addresses.js";
import { P4castError } from "../../common/errors.js";
import { packageFile } from "../../common/package-files.js";
import { loadTopology } from "../../topo/load.js";
import { scratchFolder } from "../support/cli.js";

export const fixture = (name) => packageFile(`test/fixtures/formats/${name}`);
export const fixtureText = (name) => readFileSync(fixture(name), "utf8");

/** The default name has no extension, so that only the content can tell the format. */
export function fileWith(content, name = "net", folder = scratchFolder()) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

export const loadText = (content) => loadTopology(fileWith(content));

/** The message of the bad-input error that `action` must throw, without the scratch folder. */
export function refusal(action) {
  try {
    action();
  } catch (error) {
    if (!(error instanceof P4castError)) throw error;
    expect(error.code).toBe("bad-input");
    return error.message.replaceAll(/\S*p4cast-test-\w+./g, "");
  }
  return expect.unreachable("the input was accepted");
}

export const wiring = ({ links }) => links.map(({ a, b, portA, portB }) => `${a}:${portA} ${b}:${portB}`);

export const hostLines = ({ hosts }) =>
  hosts.map(
    (host) =>
      `${host.name} ${host.switch}:${host.port} ${formatIpv4(host.ip)}/${host.prefixLength} via ${formatIpv4(host.gateway)}`,
  );
