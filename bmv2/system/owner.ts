import { readFileSync } from "node:fs";

/** In the environment of each process that a lab starts. */
export const OWNER_VARIABLE = "P4CAST_OWNER";

/** When a live process started, in clock ticks since boot. Only Linux tells. */
function startTicks(pid: number): string | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, "utf8");
    const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    return fields[0] === "Z" ? "ended" : fields[19];
  } catch {
    return undefined;
  }
}

/** Marks what this process makes. The start time tells it from a later process that gets the same id. */
export const OWNER = `${process.pid}-${startTicks(process.pid) ?? 0}`;

/** True only for a well-formed mark whose process is known to have ended. */
export function isOwnerGone(owner: string): boolean {
  const [, pid, started] = /^([1-9]\d{0,8})-(\d+)$/.exec(owner) ?? [];
  if (pid === undefined) return false;
  const ticks = startTicks(Number(pid));
  if (ticks !== undefined) return ticks !== started;
  try {
    process.kill(Number(pid), 0);
    return false;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "ESRCH";
  }
}

/** A negative id names a process group. Returns whether there was something that we may signal. */
export function killIfThere(pid: number, signal: NodeJS.Signals = "SIGKILL"): boolean {
  try {
    return process.kill(pid, signal);
  } catch {
    return false;
  }
}
