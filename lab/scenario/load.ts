import { dirname } from "node:path";
import { controllerOptionsSchema } from "../../controller/options.js";
import { locatedOptions } from "../../controller/schemes/bpm/options.js";
import { complete } from "../../topo/complete.js";
import type { Document } from "../../topo/input/document.js";
import { Place } from "../../topo/input/place.js";
import { checkVersion, validate } from "../../topo/input/validate.js";
import { topologyOfScenario } from "../../topo/load.js";
import type { Topology } from "../../topo/model.js";
import { openSource } from "../../topo/source.js";
import { resolveChannel, resolveChannels } from "./channels.js";
import { checkIslandChannel, checkIslandStep, islandScheme } from "./islands.js";
import type { Channel, Scenario, Step } from "./model.js";
import { Names, schemeNamed } from "./names.js";
import { checkRadio, DEFAULT_RADIO_SCHEME, routingProtocol } from "./radio.js";
import { Rehearsal } from "./rehearsal.js";
import { channelSchema, DEFAULT_SCHEME, scenarioSchema, stepSchema } from "./schema.js";
import { resolveStep } from "./steps.js";

export interface ScenarioOverrides {
  /** Replaces the scenario's scheme, and every channel's own. */
  readonly scheme?: string;
}

export interface LoadedScenario {
  readonly scenario: Scenario;
  readonly warnings: string[];
}

const MAX_WARNINGS = 20;

export function loadScenario(path: string, overrides: ScenarioOverrides = {}): LoadedScenario {
  const warnings: string[] = [];
  const opened = openSource(path, warnings);
  if ("scenario" in opened) return { scenario: read(opened.scenario, dirname(path), overrides, warnings), warnings };
  throw new Place({ name: path }).error(
    'this is a topology, and a scenario is needed: a file that names it under "topology" and adds channels and steps',
  );
}

/** Takes a scenario, or any topology, which gives a scenario with no channels and no steps. */
export function loadNetworkFile(source: string, overrides: ScenarioOverrides = {}): LoadedScenario {
  const warnings: string[] = [];
  const opened = openSource(source, warnings);
  if ("scenario" in opened) return { scenario: read(opened.scenario, dirname(source), overrides, warnings), warnings };
  const topology = complete(opened.draft, warnings);
  const scheme = overridingScheme(overrides) ?? defaultScheme(topology);
  const options = controllerOptionsSchema.parse({});
  const scenario = { topology, scheme, options, channels: [], steps: [] };
  checkRadio(scenario, new Place({ name: source }));
  return { scenario, warnings };
}

/** Checks an object in the scenario format. A relative topology path starts at the working directory. */
export function scenarioFrom(value: unknown, overrides: ScenarioOverrides = {}): Scenario {
  return read({ value, place: new Place() }, ".", overrides, []);
}

/**
 * Checks one step, such as `{ join: { channel: "news", host: "h5" } }`. Joins and moves are judged by where
 * `scenario` has its hosts and members; whether a stream is running is left to the caller.
 */
export function parseStep(value: unknown, { topology, scheme, channels }: Scenario): Step {
  const place = new Place();
  const step = resolveStep(validate(stepSchema, { value, place }), new Names(topology, channels), place);
  checkIslandStep({ topology, scheme }, step, place);
  if (step.kind === "join" || step.kind === "move") {
    const rehearsal = new Rehearsal({ topology, scheme }, () => {});
    for (const channel of channels) rehearsal.open(channel, place);
    rehearsal.play(step, place);
  }
  return step;
}

/** Checks one more channel for a scenario. Whether its name and group are free is left to the controller. */
export function parseChannel(value: unknown, scenario: Scenario): Channel {
  const place = new Place();
  const names = new Names(scenario.topology, scenario.channels);
  const channel = resolveChannel(validate(channelSchema, { value, place }), names, place);
  checkRadio({ ...scenario, channels: [channel] }, place);
  checkIslandChannel(scenario.scheme, channel, place);
  const rehearsal = new Rehearsal(scenario, () => {});
  for (const each of [...scenario.channels, channel]) rehearsal.open(each, place);
  return { ...channel, receivers: [...new Set(channel.receivers)] };
}

function overridingScheme({ scheme }: ScenarioOverrides): string | undefined {
  return scheme === undefined ? undefined : networkScheme(scheme, new Place({ name: "--scheme" }));
}

function networkScheme(written: string, place: Place): string {
  return routingProtocol(written) ?? islandScheme(written) ?? schemeNamed(written, place);
}

function defaultScheme({ radio }: Topology): string {
  return radio ? DEFAULT_RADIO_SCHEME : DEFAULT_SCHEME;
}

function read(document: Document, folder: string, overrides: ScenarioOverrides, warnings: string[]): Scenario {
  const { place } = document;
  const override = overridingScheme(overrides);
  checkVersion(document);
  const file = validate(scenarioSchema, document);
  const plainTopology = topologyOfScenario(document, folder, warnings);
  const scheme = override ?? networkScheme(file.scheme ?? defaultScheme(plainTopology), place.at("scheme"));

  const written = (file.channels ?? []).map((channel) => (override ? { ...channel, scheme: undefined } : channel));
  const names = new Names(plainTopology, written);
  const legacy = (file.legacy ?? []).map((name, index) => names.switch(name, place.at("legacy", index)));
  const topology = markLegacy(plainTopology, new Set(legacy));
  const channels = resolveChannels(written, names, place.at("channels"));
  checkRadio({ topology, scheme, channels, options: file.options }, place);
  const steps = (file.steps ?? []).map((step, index) => resolveStep(step, names, place.at("steps", index)));

  for (const [index, channel] of channels.entries()) checkIslandChannel(scheme, channel, place.at("channels", index));
  for (const [index, step] of steps.entries()) checkIslandStep({ topology, scheme }, step, place.at("steps", index));

  const rehearsal = new Rehearsal({ topology, scheme }, (where, message) => {
    if (warnings.length < MAX_WARNINGS) warnings.push(where.say(message));
  });
  for (const [index, channel] of channels.entries()) rehearsal.open(channel, place.at("channels", index));
  for (const [index, step] of steps.entries()) rehearsal.play(step, place.at("steps", index));

  const withoutRepeats = channels.map((channel) => ({ ...channel, receivers: [...new Set(channel.receivers)] }));
  const options = locatedOptions(file.options, topology, folder, place.at("options"));
  return { topology, scheme, options, channels: withoutRepeats, steps };
}

function markLegacy(topology: Topology, names: ReadonlySet<string>): Topology {
  const switches = topology.switches.map((item) => (names.has(item.name) ? { ...item, legacy: true } : item));
  return { ...topology, switches };
}
