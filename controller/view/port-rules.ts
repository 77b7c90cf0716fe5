import { GROUP, PORT_NONE, PROBE, SESSION_CPU, XCAST_MAX_ADDRESSES } from "../../p4/constants.js";
import type { Replica } from "../../p4/runtime/entities.js";
import type { ControllerOptions } from "../options.js";
import { entityRule, entryRule, type Placement, type Rule } from "../reconcile/rule.js";
import type { TraitsByTable } from "../reconcile/traits.js";
import type { NetworkView } from "./network-view.js";
import type { Wiring } from "./wiring.js";

export const BASE_TRAITS: TraitsByTable = {
  route: { kind: "base", remove: "commit" },
  probe_answer: { kind: "base", insert: "commit" },
};

/** Packet-ins that data sets off only repeat what the first one said. */
const DATA_PUNTS_PER_SECOND = 100;

function meteredPorts(view: NetworkView, name: string): number[] {
  return [...view.hostsOn(name).keys(), ...view.hopsOf(name).keys(), PORT_NONE];
}

/** A copy for every capable neighbour. */
export function domFlood(wiring: Wiring, name: string): Replica[] {
  return wiring.exitsOf(name).map(({ port, neighbour }) => ({ port, instance: neighbour }));
}

/** A copy for every link, or toward a legacy switch, one for each place in the list. */
function xcastFlood(wiring: Wiring, name: string): Replica[] {
  return [...wiring.hopsOf(name).values()].flatMap(({ port, peer }) =>
    wiring.switch(peer).legacy
      ? Array.from({ length: XCAST_MAX_ADDRESSES }, (_, place) => ({ port, instance: place + 1 }))
      : [{ port, instance: 0 }],
  );
}

function sessionTo(cloneSession: number, port: number): Rule {
  return entityRule({ cloneSession, replicas: [{ port, instance: 0 }] });
}

function meterRules(view: NetworkView, name: string, { packetInRate }: ControllerOptions): Rule[] {
  const rates = { control_meter: packetInRate, data_meter: Math.min(packetInRate, DATA_PUNTS_PER_SECOND) };
  return meteredPorts(view, name).flatMap((index) =>
    Object.entries(rates).map(([meter, rate]) => entityRule({ meter, index, limit: { rate, burst: rate } })),
  );
}

/** What a switch needs before any route or channel: its ports, its way to the controller, and its floods. */
export function portRules(view: NetworkView, name: string, cpuPort: number, options: ControllerOptions): Placement[] {
  const { mac: source, legacy } = view.switch(name);
  const portPair = (port: number, peer: "host" | "switch", destination: number): Rule[] => [
    entryRule({ table: "port_in", match: { port }, action: `from_${peer}` }),
    entryRule({ table: "port_out", match: { port }, action: `to_${peer}`, params: { source, destination } }),
  ];
  const hops = [...view.hopsOf(name).values()];
  const wiredHosts = view.topology.radio ? [] : [...view.hostsOn(name).values()];
  const rules = [
    entryRule({ table: "port_in", match: { port: cpuPort }, action: "from_controller" }),
    sessionTo(SESSION_CPU, cpuPort),
    ...hops.flatMap(({ port, peer }) => portPair(port, "switch", view.switch(peer).mac)),
    ...wiredHosts.flatMap(({ port, mac }) => portPair(port, "host", mac)),
    ...meterRules(view, name, options),
    entryRule({
      table: "probe_answer",
      match: { kind: PROBE.request },
      action: "reflect",
      params: { switch_number: view.numberOf(name) },
    }),
  ];
  if (!legacy) {
    rules.push(
      entityRule({ multicastGroup: GROUP.dom, replicas: domFlood(view, name) }),
      entityRule({ multicastGroup: GROUP.xcast, replicas: xcastFlood(view, name) }),
      ...hops.map(({ port }) => sessionTo(port + 1, port)),
    );
  }
  return rules.map((rule) => ({ switch: name, rule }));
}
