import { P4castError } from "../common/errors.js";
import { unknown } from "./input/suggest.js";
import type { Topology } from "./model.js";
import { compareNaturally } from "./names.js";

export interface Endpoint {
  readonly address: string;
  readonly deviceId: number;
}

/** Both tools count through the switches in Mininet's order of names. */
export const NUMBERING = {
  tutorials: { firstPort: 50_051, firstDeviceId: 0 },
  "p4-utils": { firstPort: 9559, firstDeviceId: 1 },
} as const;

/** Kathará numbers nothing: each switch has its own container, and so BMv2's default port and device id. */
export const CONVENTIONS: readonly string[] = [...Object.keys(NUMBERING), "kathara"];

export function localAddress(port: number): string {
  return `127.0.0.1:${port}`;
}

export function numberedEndpoints(names: readonly string[], tool: keyof typeof NUMBERING): Map<string, Endpoint> {
  const { firstPort, firstDeviceId } = NUMBERING[tool];
  return new Map(
    names
      .toSorted(compareNaturally)
      .map((name, index) => [name, { address: localAddress(firstPort + index), deviceId: firstDeviceId + index }]),
  );
}

/** Where each switch serves P4Runtime. What the file says wins over the convention; the last resort for an id is 0. */
export function switchEndpoints({ switches }: Topology, convention?: string): Map<string, Endpoint> {
  const tool = convention?.toLowerCase().replace("á", "a");
  if (tool !== undefined && !CONVENTIONS.includes(tool)) {
    throw new P4castError("bad-input", unknown("convention", tool, CONVENTIONS));
  }
  const names = switches.map(({ name }) => name);
  const numbered = tool === "tutorials" || tool === "p4-utils" ? numberedEndpoints(names, tool) : undefined;
  const endpoints = new Map<string, Endpoint>();
  const owners = new Map<string, string>();
  for (const { name, grpc, deviceId: givenId } of switches) {
    const address = grpc ?? numbered?.get(name)?.address;
    if (address === undefined) throw new P4castError("bad-input", noAddress(name, tool));
    const deviceId = givenId ?? numbered?.get(name)?.deviceId ?? 0;
    const device = `device ${deviceId} at ${address}`;
    if (owners.has(device)) {
      const clash = `switches ${owners.get(device)} and ${name} are both ${device}`;
      throw new P4castError("bad-input", `${clash}; give each its own grpc or deviceId`);
    }
    owners.set(device, name);
    endpoints.set(name, { address, deviceId });
  }
  return endpoints;
}

function noAddress(name: string, tool: string | undefined): string {
  const remedy =
    tool === "kathara"
      ? `Kathará gives it none: publish its port with ${name}[port]="50001:9559/tcp" in lab.conf, ` +
        `and add ${name}: { grpc: "127.0.0.1:50001" } under switches`
      : `add ${name}: { grpc: "127.0.0.1:9559", deviceId: 0 } under switches, ` +
        `or name the tool that started it with --convention ${Object.keys(NUMBERING).join("|")}`;
  return `switch ${name} has no P4Runtime address; ${remedy}`;
}
