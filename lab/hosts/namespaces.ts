import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { atExit } from "../../bmv2/system/at-exit.js";
import { killIfThere, OWNER } from "../../bmv2/system/owner.js";
import { findProgram, runProgram } from "../../bmv2/system/programs.js";
import { P4castError } from "../../common/errors.js";

/** Each program, and the Debian package that has it. */
const PROGRAMS = { ip: "iproute2", ethtool: "ethtool", socat: "socat", ping: "iputils-ping" };
const CAP_NET_ADMIN = 12n;
const CAP_SYS_ADMIN = 21n;
const MAX_KILL_ROUNDS = 100;

let namespacesMade = 0;

/** Says what this machine lacks for Linux hosts, before anything is made. */
export function checkNamespaceSupport(): void {
  const lacks = (what: string): P4castError =>
    new P4castError("missing-tool", `--hosts netns needs ${what}, or use --hosts virtual`);
  if (process.platform !== "linux") throw lacks("Linux; run p4cast in a Linux machine");
  const capabilities = BigInt(`0x${/^CapEff:\s*(\w+)/m.exec(readFileSync("/proc/self/status", "utf8"))?.[1] ?? 0}`);
  if (!((capabilities >> CAP_NET_ADMIN) & (capabilities >> CAP_SYS_ADMIN) & 1n)) {
    throw lacks("root, with CAP_NET_ADMIN and CAP_SYS_ADMIN; run p4cast with sudo");
  }
  const missing = Object.entries(PROGRAMS).filter(([program]) => !findProgram(program));
  if (missing.length === 0) return;
  const [programs, packages] = [missing.map(([program]) => program), missing.map(([, debian]) => debian)];
  throw lacks(`${programs.join(", ")} on PATH; run apt install ${packages.join(" ")}`);
}

/** Ends the processes in a namespace, which would keep it alive, and deletes it. Synchronous, to work at exit too. */
export function removeNamespace(name: string): boolean {
  for (let round = 0; round < MAX_KILL_ROUNDS; round++) {
    const pids = spawnSync("ip", ["netns", "pids", name], { encoding: "utf8" }).stdout?.match(/\d+/g) ?? [];
    const others = pids.map(Number).filter((pid) => pid !== process.pid);
    if (others.filter((pid) => killIfThere(pid)).length === 0) break;
  }
  return spawnSync("ip", ["netns", "delete", name]).status === 0;
}

/** A named network namespace, with IPv6 off. It is removed with all that runs in it, at the latest at exit. */
export class Namespace {
  readonly name: string;
  private readonly cancelAtExit = atExit(() => removeNamespace(this.name));

  static async create(label: string): Promise<Namespace> {
    const namespace = new Namespace(label);
    try {
      await runProgram("ip", ["netns", "add", namespace.name]);
      await namespace.configure({ "ipv6/conf/all/disable_ipv6": 1, "ipv6/conf/default/disable_ipv6": 1 });
    } catch (error) {
      namespace.remove();
      throw error;
    }
    return namespace;
  }

  private constructor(label: string) {
    this.name = `p4cast-${OWNER}-${++namespacesMade}-${label.replace(/[^\w.-]/g, "_").slice(0, 100)}`;
  }

  /** The arguments with which `ip` runs a command in here. */
  enter(...command: string[]): string[] {
    return ["netns", "exec", this.name, ...command];
  }

  async run(...command: string[]): Promise<void> {
    await runProgram("ip", this.enter(...command));
  }

  async ip(...commands: string[]): Promise<void> {
    await runProgram("ip", ["-netns", this.name, "-batch", "-"], { input: `${commands.join("\n")}\n` });
  }

  /** Writes settings under /proc/sys/net. One that this kernel lacks, such as IPv6, is passed over. */
  async configure(settings: Readonly<Record<string, number>>): Promise<void> {
    const script = 'while [ $# -gt 0 ]; do [ ! -e "$1" ] || echo "$2" > "$1" || exit; shift 2; done';
    const pairs = Object.entries(settings).flatMap(([path, value]) => [`/proc/sys/net/${path}`, String(value)]);
    await this.run("/bin/sh", "-c", script, "p4cast", ...pairs);
  }

  remove(): void {
    this.cancelAtExit();
    removeNamespace(this.name);
  }
}
