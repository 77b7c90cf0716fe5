import { formatIpv4 } from "../../common/addresses.js";
import type { Topology } from "../model.js";
import { linkSettings } from "./native.js";

/** A quoted DOT string with one line for each part. Graphviz gives backslashes and entities a meaning in labels. */
function text(...lines: (string | undefined)[]): string {
  const escaped = lines.flatMap((line) => line?.replace(/["\\]/g, "\\$&").replaceAll("&", "&amp;") ?? []);
  return `"${escaped.join("\\n")}"`;
}

/** A drawing for Graphviz. Legacy switches are dashed, and port numbers stand at the ends of links. */
export function toDot({ switches, hosts, links }: Topology): string {
  const statements = [
    "edge [fontsize=9]",
    ...switches.map(({ name, label, legacy }) => {
      return `${text(name)} [shape=box, label=${text(name, label)}${legacy ? ", style=dashed" : ""}]`;
    }),
    ...hosts.flatMap((host) => [
      `${text(host.name)} [label=${text(host.name, formatIpv4(host.ip))}]`,
      `${text(host.switch)} -- ${text(host.name)} [taillabel=${host.port}]`,
    ]),
    ...links.map((link) => {
      const settings = Object.entries(linkSettings(link)).map(([key, value]) =>
        value ? `${key} ${value}` : undefined,
      );
      const labels = `taillabel=${link.portA}, headlabel=${link.portB}, label=${text(...settings)}`;
      return `${text(link.a)} -- ${text(link.b)} [${labels}]`;
    }),
  ];
  return `graph topology {\n${statements.map((statement) => `  ${statement};\n`).join("")}}\n`;
}
