import { dirname, isAbsolute, join } from "node:path";
import { z } from "zod";
import { durationSchema } from "../../common/duration.js";
import type { Draft } from "../draft.js";
import type { Place } from "../input/place.js";
import { unknown } from "../input/suggest.js";
import { readTextFile } from "../input/text-file.js";
import { namedSchema } from "../input/values.js";
import { MAX_DATA_PORT } from "../model.js";
import { RADIO_SWITCH, type Station } from "./model.js";
import { readSetdest } from "./setdest.js";

/** All hosts share 10.128.0.0/16, so that each sends straight to its neighbours. */
const SUBNET = 0x0a80_0000;
const MAX_METRES = 1e9;

const metres = z.number().min(-MAX_METRES).max(MAX_METRES);
const positive = z.number().positive().max(MAX_METRES);
export const positionSchema = z.tuple([metres, metres], { error: "write a position in metres, as [x, y]" });

const moveSchema = z.strictObject({ at: durationSchema, to: positionSchema, speed: z.number().min(0).max(MAX_METRES) });

const waypointSchema = z.strictObject({
  area: z.tuple([positive, positive], { error: "write the area in metres, as [width, height]" }),
  speed: z
    .tuple([positive, positive], { error: "write the speed in metres a second, as [least, most]" })
    .refine(([least, most]) => least <= most, "the least speed comes first"),
  pause: durationSchema.default(0),
});

export const radioSchema = z.strictObject({
  range: positive.describe("Hosts at most this many metres apart hear each other"),
  hosts: namedSchema(positionSchema).optional().describe("Where each host begins"),
  moves: namedSchema(z.array(moveSchema)).optional().describe("When a host sets off, to where, and how fast"),
  waypoint: waypointSchema.optional().describe("Every host walks by the random waypoint model"),
  setdest: z.string().optional().describe("An ns-2 movement file, which gives the hosts and their moves"),
});

type WrittenRadio = z.output<typeof radioSchema>;

/** A radio network is one switch, with every host on it. */
export function radioDraft(written: WrittenRadio, place: Place, warnings: string[]): Draft {
  const [first, second] = (["setdest", "moves", "waypoint"] as const).filter((key) => written[key] !== undefined);
  if (second) throw place.at(second).error(`hosts move by ${first} or by ${second}; remove one`);
  const stations = stationsOf(written, place, warnings);
  if (stations.length === 0) throw place.error("there are no hosts; give hosts, such as { h1: [0, 0] }, or setdest");
  if (stations.length > MAX_DATA_PORT) {
    throw place.error(
      `there are ${stations.length} hosts, and the switch that plays the radio has ${MAX_DATA_PORT} ports`,
    );
  }
  const clash = stations.find(({ name }) => name.toLowerCase() === RADIO_SWITCH);
  if (clash) throw place.at("hosts", clash.name).error("the switch that plays the radio has this name; choose another");
  const { range, waypoint: walk } = written;
  return {
    place,
    switches: [{ name: RADIO_SWITCH, place }],
    hosts: stations.map(({ name }, index) => ({
      name,
      switch: RADIO_SWITCH,
      address: { ip: SUBNET + index + 1, prefixLength: 16 },
      place: place.at("hosts", name),
    })),
    links: [],
    radio: { range, stations, ...(walk && { waypoint: { area: walk.area, speed: walk.speed, pauseMs: walk.pause } }) },
  };
}

function stationsOf({ hosts, moves, setdest }: WrittenRadio, place: Place, warnings: string[]): Station[] {
  if (setdest !== undefined) {
    if (hosts) throw place.at("hosts").error("the setdest file gives the hosts; remove one of the two");
    return readSetdest(readTextFile(isAbsolute(setdest) ? setdest : join(dirname(place.file), setdest), warnings));
  }
  const positions = new Map(hosts);
  const movesOf = new Map(moves);
  for (const name of movesOf.keys()) {
    if (!positions.has(name)) throw place.at("moves", name).error(unknown("host", name, positions.keys()));
  }
  return (hosts ?? []).map(([name, position]) => {
    const own = (movesOf.get(name) ?? []).map(({ at, to, speed }) => ({ atMs: at, to, speed }));
    return { name, position, moves: own.sort((a, b) => a.atMs - b.atMs) };
  });
}
