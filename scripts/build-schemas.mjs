// Writes schemas/ from the zod schemas in dist/.
import { writeFileSync } from "node:fs";
import { jsonSchemaFiles } from "../dist/lab/scenario/json-schemas.js";

for (const [name, text] of Object.entries(jsonSchemaFiles())) {
  writeFileSync(new URL(`../schemas/${name}`, import.meta.url), text);
}
