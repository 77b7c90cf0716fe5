import { setTimeout as sleep } from "node:timers/promises";
import { Counter, Gauge, Registry } from "prom-client";
import { DROP_REASONS } from "../../p4/constants.js";
import type { Controller } from "../controller.js";
import type { SwitchCounters } from "../read-back.js";

export const METRICS_TYPE = Registry.PROMETHEUS_CONTENT_TYPE;
/** Well within Prometheus's 10 s, so that one frozen switch does not cost the whole scrape. */
const SWITCH_PATIENCE_MS = 5000;

type Sample = readonly [labels: Record<string, string>, value: number];

const labelled = (label: string, values: Readonly<Record<string, number>>): Sample[] =>
  Object.entries(values).map(([key, value]) => [{ [label]: key }, value]);

/** Everything is read anew for each scrape, so nothing outlives its switch, channel or controller. */
export async function renderMetrics(controller: Controller): Promise<string> {
  const registry = new Registry();
  const add = (name: string, help: string, samples: readonly Sample[]): void => {
    if (!samples[0]) return;
    const settings = { name: `p4cast_${name}`, help, labelNames: Object.keys(samples[0][0]), registers: [registry] };
    const metric = name.endsWith("_total") ? new Counter(settings) : new Gauge(settings);
    for (const [labels, value] of samples) metric.inc(labels, value);
  };

  const { role, switches, links } = controller.network();
  add("active", "1 if this controller is the active one", [[{}, Number(role === "active")]]);
  add(
    "switch_controlled",
    "1 if the switch runs the pipeline and takes this controller's writes",
    switches.map(({ name, controlled }) => [{ switch: name }, Number(controlled)]),
  );
  // A standby sends no probes, and so knows nothing of the links.
  add(
    "link_up",
    "1 if probes cross the link",
    (role === "active" ? links : []).map(({ a, b, portA, up }) => [{ a, b, port_a: String(portA) }, Number(up)]),
  );

  const channels = controller.channels();
  add(
    "channels",
    "Channels, by scheme",
    channels.map(({ scheme }) => [{ scheme }, 1]),
  );
  add(
    "receivers",
    "Members that are served",
    channels.map(({ scheme, receivers }) => [{ scheme }, receivers.length]),
  );
  add(
    "unserved_members",
    "Members that are refused or out of reach",
    channels.map(({ scheme, unserved }) => [{ scheme }, Object.keys(unserved).length]),
  );

  const { packetIns, ignored, writes, work } = controller.counts();
  add("packet_ins_total", "Packet-ins, by the switch's reason", labelled("reason", packetIns));
  add("packet_ins_ignored_total", "Packet-ins that the controller dropped", labelled("reason", ignored));
  add("writes_total", "P4Runtime updates, by type", labelled("type", writes));
  add("work_total", "Plans, pipeline pushes, audits and refusals", labelled("kind", work));

  const counters = await readAll(
    controller,
    switches.filter(({ controlled }) => controlled).map(({ name }) => name),
  );
  add(
    "switch_drops_total",
    "Packets that the data plane dropped",
    counters.flatMap(([name, { drops }]) =>
      DROP_REASONS.slice(1).map((reason): Sample => [{ switch: name, reason }, drops[reason]?.packets ?? 0]),
    ),
  );
  for (const direction of ["received", "sent"] as const) {
    for (const unit of ["packets", "bytes"] as const) {
      const samples = counters.flatMap(([name, all]) =>
        Object.entries(all[direction]).map(([port, traffic]): Sample => [{ switch: name, port }, traffic[unit]]),
      );
      add(`port_${direction}_${unit}_total`, `The ${unit} that a port ${direction}`, samples);
    }
  }
  return registry.metrics();
}

/** A switch that fails to answer is left out. */
async function readAll(controller: Controller, names: readonly string[]): Promise<[string, SwitchCounters][]> {
  const late = sleep(SWITCH_PATIENCE_MS, undefined, { ref: false });
  const read = async (name: string): Promise<[string, SwitchCounters][]> => {
    const counters = await Promise.race([controller.readCounters(name).catch(() => undefined), late]);
    return counters ? [[name, counters]] : [];
  };
  return (await Promise.all(names.map(read))).flat();
}
