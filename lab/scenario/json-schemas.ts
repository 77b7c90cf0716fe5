import { z } from "zod";
import { radioTopologySchema, topologySchema } from "../../topo/formats/native.js";
import { scenarioSchema } from "./schema.js";

/** The files in schemas/, by name. They describe what users write, not what it is parsed into. */
export function jsonSchemaFiles(): Record<string, string> {
  const topology = z
    .union([z.string(), topologySchema, radioTopologySchema])
    .describe("A path relative to this file, a generator such as linear,4, or the topology itself");
  const print = (schema: z.ZodType, title: string): string =>
    `${JSON.stringify(z.toJSONSchema(schema.meta({ title }), { io: "input", target: "draft-7" }), null, 2)}\n`;
  return {
    "topology.schema.json": print(z.union([topologySchema, radioTopologySchema]), "p4cast topology"),
    "scenario.schema.json": print(scenarioSchema.extend({ topology }), "p4cast scenario"),
  };
}
