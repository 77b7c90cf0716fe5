import type { Packet, Value } from "./entities.js";
import type { ControllerPacketMetadata_Metadata } from "./generated/p4info.js";
import type { PacketIn, PacketOut } from "./generated/p4runtime.js";
import { checkNames, type Schema, shortNameOf } from "./schema.js";
import { decodeValue, encodeValue } from "./values.js";

function fieldsOf(header: string, schema: Schema | undefined): ControllerPacketMetadata_Metadata[] {
  return schema?.packetHeaders.all.find((candidate) => shortNameOf(candidate) === header)?.metadata ?? [];
}

/** Older versions of BMv2 need every field, in P4Info order. Those left out are sent as zero. */
export function encodePacketOut({ payload, metadata }: Packet, schema: Schema): PacketOut {
  const fields = fieldsOf("packet_out", schema);
  checkNames(metadata, fields, "packet_out");
  return {
    payload,
    metadata: fields.map((field) => ({ metadataId: field.id, value: encodeValue(metadata[field.name] ?? 0, field) })),
  };
}

export function decodePacketIn({ payload, metadata: given }: PacketIn, schema: Schema | undefined): Packet {
  const metadata: Record<string, Value> = {};
  for (const field of fieldsOf("packet_in", schema)) {
    const value = given.find(({ metadataId }) => metadataId === field.id)?.value;
    if (value) metadata[field.name] = decodeValue(value, field);
  }
  return { payload: Buffer.from(payload.buffer, payload.byteOffset, payload.byteLength), metadata };
}
