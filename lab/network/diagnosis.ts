import { containerSwitches } from "../../bmv2/container.js";
import { findEngine, hasImage, imageName } from "../../bmv2/container-engine.js";
import { findNativeSwitch } from "../../bmv2/native.js";
import { lastWords, runProgram } from "../../bmv2/system/programs.js";
import { messageOf } from "../../common/errors.js";
import type { Topology } from "../../topo/model.js";
import type { HostKind, KindOptions, SwitchKind } from "./kinds.js";
import { Network } from "./network.js";

export interface Finding {
  readonly works: boolean;
  /** What was found, or what to do about it. */
  readonly detail: string;
}

export interface Diagnosis {
  readonly switches: Readonly<Record<SwitchKind, Finding>>;
  readonly hosts: Readonly<Record<HostKind, Finding>>;
}

const SMALLEST_LAB: Topology = {
  switches: [
    {
      name: "s1",
      legacy: false,
      prefix: { address: 0x0a00_0100, length: 24 },
      loopback: 0x0a00_01fe,
      mac: 0x0200_0000_00fe,
    },
  ],
  hosts: [
    {
      name: "h1",
      switch: "s1",
      port: 1,
      ip: 0x0a00_0101,
      prefixLength: 24,
      gateway: 0x0a00_01fe,
      mac: 0x0200_0000_0001,
    },
  ],
  links: [],
};

/** Starts and stops a switch or host of each kind, since a program on PATH may still not run. It pulls no image. */
export async function diagnose({ image, signal }: Pick<KindOptions, "image" | "signal">): Promise<Diagnosis> {
  const wantedImage = imageName(image);
  const tryLab = async (switchKind: KindOptions["switchKind"], hostKind: HostKind = "virtual"): Promise<void> => {
    await (await Network.start({ topology: SMALLEST_LAB, switchKind, hostKind, signal })).close();
  };
  const check = async (attempt: () => Promise<string>): Promise<Finding> => {
    try {
      return { works: true, detail: await attempt() };
    } catch (error) {
      signal?.throwIfAborted();
      return { works: false, detail: messageOf(error) };
    }
  };
  const embedded = await check(() => tryLab("embedded").then(() => `built in, on Node ${process.versions.node}`));
  const bmv2 = await check(async () => {
    await tryLab("bmv2");
    const program = findNativeSwitch();
    return `${program}, version ${lastWords(await runProgram(program, ["--version"]))}`;
  });
  const docker = await check(async () => {
    const engine = await findEngine(signal);
    if (!(await hasImage(engine, wantedImage))) {
      return `${engine} answers; no switch was tried, as ${wantedImage} is not here until the first run pulls it`;
    }
    await tryLab(await containerSwitches({ image: wantedImage, signal }));
    return `${engine} runs ${wantedImage}`;
  });
  const netns = await check(() => tryLab("embedded", "netns").then(() => "Linux network namespaces with veth"));
  const virtual = { works: embedded.works, detail: embedded.works ? "built in" : embedded.detail };
  return { switches: { embedded, bmv2, docker }, hosts: { virtual, netns } };
}
