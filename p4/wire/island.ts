import {
  address,
  delay,
  type Field,
  flag,
  list,
  offset,
  optionalAddress,
  record,
  rest,
  u8,
  u32,
  u48,
  type ValueOf,
} from "./island-fields.js";

// The messages of CIM and DIM. The paper gives no format, so this one is ours; docs/island-wire-format.md describes it.
// A datagram is: version (1 byte), sealed (1), and then, sealed or not: type (1), incarnation (4), serial (4), fields.

export const ISLAND_VERSION = 1;
export const ISLAND_PORT = 5710;
export const ISLAND_PREFIX_BYTES = 2;
/** What a data message adds to its payload, unsealed. */
export const ISLAND_DATA_HEADER_BYTES = 27;

const coordinate = record({ x: offset, y: offset, height: delay });
const cost = record({ neighbour: address, costMs: delay });
const rank = record({ priority: u8, address });
const stream = { origin: address, stream: u32 };
const datagram = record({ ...stream, sequence: u48, hops: u8, isEnd: flag, payload: rest });
const place = { version: u48, degree: u8, parent: optionalAddress, children: list(address) };
const position = { root: rank, path: list(address), delayMs: delay, children: list(address) };
const bridge = record({
  neighbour: address,
  isParent: flag,
  local: address,
  remote: address,
  costMs: delay,
  centroid: coordinate,
});
const nothing = record({});

const MESSAGES = {
  data: [1, datagram],
  prime: [2, nothing],
  ping: [3, record({ nonce: u32 })],
  pong: [4, record({ nonce: u32, coordinate, error: u8 })],
  repairRequest: [5, record({ stream: u32, sequences: list(u48) })],
  repair: [6, datagram],

  islandDetection: [16, nothing],
  islandDetectionReply: [17, record({ id: u32 })],
  joinSession: [18, record({ mates: list(address) })],
  joinSessionReply: [19, record({ id: u32, ...place })],
  graft: [20, record({ nonce: u32 })],
  graftReply: [21, record({ nonce: u32, accepted: flag, degree: u8 })],
  prune: [22, nothing],
  rejoinSession: [23, record({ parent: address, refusedAt: u8 })],
  newParent: [24, record(place)],
  leaveSession: [25, nothing],
  leaveSessionReply: [26, nothing],
  pingList: [27, record({ hosts: list(address) })],
  report: [
    28,
    record({
      id: u32,
      version: u48,
      parent: optionalAddress,
      isGrafted: flag,
      mates: list(address),
      roundTrips: list(record({ host: address, ms: delay })),
    }),
  ],

  heartbeat: [32, record({ timestamp: u48, bridges: list(bridge) })],
  leaderElect: [33, record({ timestamp: u48 })],
  leaderLeave: [34, nothing],
  presence: [35, record({ coordinate, costs: list(cost) })],
  memberLeave: [36, nothing],
  candidate: [37, record({ costs: list(cost) })],
  probe: [38, record({ root: rank })],
  offer: [39, record({ ...position, hasRoom: flag })],
  referral: [40, record({ leader: address })],
  attach: [41, record({ bridge: address, centroid: coordinate })],
  accept: [42, record({ ...position, bridge: address, centroid: coordinate })],
  detach: [43, nothing],
} as const;

export type MessageType = keyof typeof MESSAGES;
export type Body<T extends MessageType> = ValueOf<(typeof MESSAGES)[T][1]>;
export type Coordinate = ValueOf<typeof coordinate>;
export type Bridge = ValueOf<typeof bridge>;
export type Cost = ValueOf<typeof cost>;
export type Rank = ValueOf<typeof rank>;

export interface Message<T extends MessageType = MessageType> {
  readonly type: T;
  /** Drawn at random when the sender starts. */
  readonly incarnation: number;
  /** Counts the sender's messages, and wraps. */
  readonly serial: number;
  readonly body: Body<T>;
}

const HEADER = record({ code: u8, incarnation: u32, serial: u32 });
const TYPE_OF_CODE = new Map<number, MessageType>(
  Object.entries(MESSAGES).map(([type, [code]]) => [code, type as MessageType]),
);

/** An unsealed datagram. */
export function encodeIsland<T extends MessageType>({ type, incarnation, serial, body }: Message<T>): Buffer {
  const [code, fields] = MESSAGES[type] as unknown as [number, Field<Body<T>>];
  const header = { code, incarnation, serial };
  const bytes = Buffer.allocUnsafe(ISLAND_PREFIX_BYTES + HEADER.size(header) + fields.size(body));
  bytes[0] = ISLAND_VERSION;
  bytes[1] = 0;
  const cursor = { bytes, at: ISLAND_PREFIX_BYTES };
  HEADER.write(cursor, header);
  fields.write(cursor, body);
  return bytes;
}

/** Reads what follows the prefix. Bytes after the last field are ignored, so that a later release may add fields. */
export function decodeIsland(bytes: Buffer): Message | undefined {
  try {
    const cursor = { bytes, at: 0 };
    const { code, incarnation, serial } = HEADER.read(cursor);
    const type = TYPE_OF_CODE.get(code);
    return type && { type, incarnation, serial, body: MESSAGES[type][1].read(cursor) };
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

/** The application's bytes, if the datagram is unsealed data. */
export function islandPayloadOf(bytes: Buffer): Buffer | undefined {
  const isData = bytes[0] === ISLAND_VERSION && bytes[1] === 0 && bytes[2] === MESSAGES.data[0];
  return isData && bytes.length >= ISLAND_DATA_HEADER_BYTES ? bytes.subarray(ISLAND_DATA_HEADER_BYTES) : undefined;
}
