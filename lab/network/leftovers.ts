import { readdirSync, readFileSync } from "node:fs";
import { machineLabel } from "../../bmv2/container.js";
import { installedEngines } from "../../bmv2/container-engine.js";
import { isOwnerGone, killIfThere, OWNER_VARIABLE } from "../../bmv2/system/owner.js";
import { findProgram, lastWords, runProgram } from "../../bmv2/system/programs.js";
import { messageOf } from "../../common/errors.js";
import { removeNamespace } from "../hosts/namespaces.js";

export interface Leftover {
  readonly kind: "process" | "namespace" | "container";
  readonly name: string;
  /** Resolves with whether it worked. */
  remove(): Promise<boolean>;
}

/** Namespaces and containers are named p4cast-OWNER-NUMBER-LABEL. */
function isAbandoned(name: string): boolean {
  return isOwnerGone(/^p4cast-(\d+-\d+)-\d+-[\w.-]*$/.exec(name)?.[1] ?? "");
}

/** Empty for a process that has just ended, or that belongs to another user. */
function processFile(pid: string, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, "latin1");
  } catch {
    return "";
  }
}

function leftProcesses(): Leftover[] {
  if (process.platform !== "linux") return [];
  const mark = new RegExp(`(?:^|\0)${OWNER_VARIABLE}=([^\0]*)`);
  return readdirSync("/proc")
    .filter((pid) => /^\d+$/.test(pid) && isOwnerGone(mark.exec(processFile(pid, "environ"))?.[1] ?? ""))
    .map((pid) => ({
      kind: "process",
      name: `${pid} (${lastWords(processFile(pid, "comm"))})`,
      remove: async () => killIfThere(Number(pid)) || processFile(pid, "environ") === "",
    }));
}

async function leftNamespaces(): Promise<Leftover[]> {
  if (process.platform !== "linux" || !findProgram("ip")) return [];
  const lines = (await runProgram("ip", ["netns", "list"])).split("\n");
  return lines
    .map((line) => line.replace(/ \(id: \d+\)$/, ""))
    .filter(isAbandoned)
    .map((name) => ({ kind: "namespace", name, remove: async () => removeNamespace(name) }));
}

async function leftContainers(engine: string): Promise<Leftover[]> {
  const list = async (): Promise<string[]> => {
    const names = await runProgram(engine, [
      "ps",
      "--all",
      "--filter",
      `label=${machineLabel()}`,
      "--format",
      "{{.Names}}",
    ]);
    return names.split(/\s+/).filter(isAbandoned);
  };
  return (await list()).map((name) => ({
    kind: "container",
    name,
    // The engine may be removing it already, or docker and podman may be two names for one engine.
    remove: () =>
      runProgram(engine, ["rm", "--force", name]).then(
        () => true,
        async () => !(await list()).includes(name),
      ),
  }));
}

/** What was made by labs whose process has ended. `unchecked` says where it could not look. */
export async function findLeftovers(): Promise<{ leftovers: Leftover[]; unchecked: string[] }> {
  const searches = await Promise.allSettled([
    leftProcesses(),
    leftNamespaces(),
    ...installedEngines().map(leftContainers),
  ]);
  return {
    leftovers: searches.flatMap((search) => (search.status === "fulfilled" ? search.value : [])),
    unchecked: searches.flatMap((search) => (search.status === "rejected" ? [messageOf(search.reason)] : [])),
  };
}
