// The metadata of packet-in and packet-out travels as a header in front of the frame.
import type { ControllerPacketMetadata_Metadata as Field, P4Info } from "../../../p4/runtime/generated/p4info.js";
import type { PacketIn, PacketOut } from "../../../p4/runtime/generated/p4runtime.js";
import { wordCount, wordsToBytes } from "../engine/words.js";
import { decodeNumber } from "./match-codec.js";
import { invalid } from "./status.js";

function fieldsOf(p4info: P4Info, header: "packet_in" | "packet_out"): readonly Field[] {
  return p4info.controllerPacketMetadata.find(({ preamble }) => preamble?.name === header)?.metadata ?? [];
}

function headerLength(fields: readonly Field[]): number {
  return Math.ceil(fields.reduce((bits, { bitwidth }) => bits + bitwidth, 0) / 8);
}

/** Nothing, if the frame is shorter than the header. */
export function packetInOf(p4info: P4Info, frame: Buffer): PacketIn | undefined {
  const fields = fieldsOf(p4info, "packet_in");
  const length = headerLength(fields);
  if (frame.length < length) return undefined;
  let position = 0;
  const metadata = fields.map(({ id, bitwidth }) => {
    const words = new Array<number>(wordCount(bitwidth)).fill(0);
    for (let bit = bitwidth - 1; bit >= 0; bit--, position++) {
      const value = ((frame[position >> 3] as number) >> (7 - (position & 7))) & 1;
      words[bit >> 5] = (words[bit >> 5] as number) | (value << (bit & 31));
    }
    return { metadataId: id, value: wordsToBytes(words) };
  });
  return { payload: frame.subarray(length), metadata };
}

/** A field that is left out is zero. */
export function frameOf(p4info: P4Info, { payload, metadata }: PacketOut): Buffer {
  const fields = fieldsOf(p4info, "packet_out");
  const stranger = metadata.find(({ metadataId }) => !fields.some(({ id }) => id === metadataId));
  if (stranger) throw invalid(`P4Info has no packet-out metadata with the id ${stranger.metadataId}`);
  const length = headerLength(fields);
  const frame = Buffer.allocUnsafe(length + payload.length).fill(0, 0, length);
  frame.set(payload, length);
  let position = 0;
  for (const { id, bitwidth } of fields) {
    const given = metadata.findLast(({ metadataId }) => metadataId === id);
    const words = given ? decodeNumber(given.value, bitwidth) : [];
    for (let bit = bitwidth - 1; bit >= 0; bit--, position++) {
      const value = ((words[bit >> 5] ?? 0) >>> (bit & 31)) & 1;
      frame[position >> 3] = (frame[position >> 3] as number) | (value << (7 - (position & 7)));
    }
  }
  return frame;
}
