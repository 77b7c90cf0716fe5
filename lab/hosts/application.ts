import { type ChildProcess, spawn } from "node:child_process";
import { lastWords } from "../../bmv2/system/programs.js";
import { parseIpv4 } from "../../common/addresses.js";
import { P4castError, required } from "../../common/errors.js";
import { packageFile } from "../../common/package-files.js";
import type { ApplicationEvent, ApplicationRequest } from "./application-main.js";
import { APPLICATION_PORT, type Datagram } from "./host.js";
import type { Namespace } from "./namespaces.js";

/** The lab's handle on the program inside a Linux host. That program ends when this process does. */
export class Application {
  private readonly child: ChildProcess;
  private readonly ended: Promise<void>;
  /** In the order of their requests. */
  private readonly awaited: ((error?: string) => void)[] = [];
  private endedBecause: string | undefined;

  constructor(
    private readonly hostName: string,
    namespace: Namespace,
    onDatagram: (datagram: Datagram) => void,
  ) {
    const command = namespace.enter(process.execPath, packageFile("dist/lab/hosts/application-main.js"));
    this.child = spawn("ip", command, {
      detached: true,
      stdio: ["ignore", "ignore", "pipe", "ipc"],
      serialization: "advanced",
    });
    let errors = "";
    const keep = (problem: unknown): void => {
      errors = `${errors}${problem}`.slice(-2000);
    };
    this.child.on("error", keep).stderr?.on("data", keep);
    this.child.on("message", (event: ApplicationEvent) => {
      if (event.kind === "done") return this.awaited.shift()?.(event.error);
      const source = required(parseIpv4(event.source), "source");
      const destination = required(parseIpv4(event.destination), "destination");
      onDatagram({ source, destination, port: APPLICATION_PORT, payload: event.payload });
    });
    this.ended = new Promise((resolve) => {
      this.child.on("close", () => {
        this.endedBecause = `its application has ended (${lastWords(errors) || "killed"})`;
        for (const finish of this.awaited.splice(0)) finish(this.endedBecause);
        resolve();
      });
    });
  }

  tell(request: ApplicationRequest): void {
    if (this.child.connected) this.child.send(request);
  }

  async ask(request: Exclude<ApplicationRequest, { kind: "send" }>): Promise<void> {
    this.tell(request);
    const error = this.endedBecause ?? (await new Promise((resolve) => this.awaited.push(resolve)));
    if (error) throw new P4castError("missing-tool", `host ${this.hostName} could not ${request.kind}: ${error}`);
  }

  stop(): Promise<void> {
    this.child.kill("SIGKILL");
    return this.ended;
  }
}
