import { lastWords } from "../../bmv2/system/programs.js";
import { parseIpv4 } from "../../common/addresses.js";
import { messageOf, P4castError } from "../../common/errors.js";
import { packageFile } from "../../common/package-files.js";
import { until } from "../../common/until.js";
import type { LabHost } from "./host.js";

/** A `p4cast agent` in a Linux host, which was started with `--report`. Every string in a report is an address. */
export class AgentProcess<Report> {
  private readonly stopping = new AbortController();
  private readonly ended: Promise<void>;
  private endedBecause: string | undefined;
  private unread = "";
  private latest = "";
  private reports = 0;

  constructor(
    private readonly host: LabHost,
    private readonly signal: AbortSignal | undefined,
    flags: readonly string[],
  ) {
    const words = [process.execPath, packageFile("dist/cli/main.js"), "agent", ...flags];
    const commandLine = `exec ${words.map((word) => `'${word.replaceAll("'", "'\\''")}'`).join(" ")}`;
    const onOutput = (text: string, stream: string): void => (stream === "stdout" ? this.read(text) : undefined);
    this.ended = host
      .exec(commandLine, { signal: this.stopping.signal, onOutput })
      .then(({ status, stderr }) => `status ${status}: ${lastWords(stderr)}`, messageOf)
      .then((cause) => {
        this.endedBecause = cause;
      });
  }

  async report(): Promise<Report> {
    // The next line may have been written already.
    const wanted = this.reports + 2;
    const hasReported = (): boolean => {
      if (this.endedBecause === undefined) return this.reports >= wanted;
      throw new P4castError("missing-tool", `the agent on ${this.host.name} ended with ${this.endedBecause}`);
    };
    await until(`the agent on ${this.host.name}`, hasReported, { signal: this.signal, timeoutMs: 60_000 });
    const asAddress = (_key: string, value: unknown): unknown => (typeof value === "string" ? parseIpv4(value) : value);
    return JSON.parse(this.latest, asAddress) as Report;
  }

  stop(): Promise<void> {
    this.stopping.abort();
    return this.ended;
  }

  private read(text: string): void {
    const lines = (this.unread + text).split("\n");
    this.unread = lines.pop() ?? "";
    this.latest = lines.at(-1) ?? this.latest;
    this.reports += lines.length;
  }
}
