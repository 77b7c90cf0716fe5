import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

export function onPath(program) {
  return process.env.PATH.split(delimiter).some((folder) => existsSync(join(folder, program)));
}

/** Skips the running test, and says which program it lacks. */
export function needs(context, ...programs) {
  const missing = programs.filter((program) => !onPath(program));
  context.skip(missing.length > 0, `${missing.join(", ")} not on PATH`);
}
