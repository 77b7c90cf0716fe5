import { afterEach, expect, test, vi } from "vitest";
import { containerSwitches } from "../../bmv2/container.js";
import { findEngine } from "../../bmv2/container-engine.js";
import { runProgram } from "../../bmv2/system/programs.js";
import { until } from "../../common/until.js";
import { childLab, needsImage, pathWith } from "../network/child-lab.js";

afterEach(() => void vi.unstubAllEnvs());

function onlyEngines(scripts) {
  vi.stubEnv("PATH", pathWith([], scripts));
  vi.stubEnv("P4CAST_ENGINE", "");
}

const NO_DAEMON = "echo 'Cannot connect to the daemon' >&2; exit 1";
const engineThatPulls = (pull) => `case $1 in ps) ;; pull) ${pull};; *) exit 1;; esac`;

test("podman stands in for a docker without its daemon, and a pull shows its progress", async () => {
  onlyEngines({ docker: NO_DAEMON, podman: engineThatPulls(`printf 'layer 1\\n\\033[2Klayer 2\\n' >&2`) });
  const progress = [];
  await containerSwitches({ image: "example/bmv2:1", onProgress: (text) => progress.push(text) });
  expect(progress).toEqual([
    "pulling example/bmv2:1 with podman",
    "layer 1",
    "layer 2",
    "starting switches from example/bmv2:1 with podman",
  ]);
});

test.each([
  [{}, "bmv2", /docker or podman is not on PATH/],
  [{ docker: NO_DAEMON }, "bmv2", /docker: Cannot connect to the daemon/],
  [{ docker: engineThatPulls("echo denied >&2; exit 1") }, "bmv2", /could not pull bmv2 \(denied\).*--image/],
  [{ docker: "exit 0" }, "--privileged", /"--privileged" is not an image/],
])("a problem is named: %#", async (scripts, image, message) => {
  onlyEngines(scripts);
  await expect(containerSwitches({ image })).rejects.toThrow(message);
});

test.for(["SIGINT", "SIGKILL"])("containers are unprivileged, on loopback, and gone after %s", async (how, context) => {
  const { owner, end } = await childLab({ switchKind: "docker", image: needsImage(context) });
  const engine = await findEngine();
  const list = async () =>
    (await runProgram(engine, ["ps", "--all", "--quiet", "--filter", `name=p4cast-${owner}-`])).match(/\w+/g) ?? [];
  const containers = await list();
  expect(containers).toHaveLength(2);
  const published = (await runProgram(engine, ["port", containers[0]])).match(/(?<=-> ).*(?=:)/g);
  expect(published).toEqual(["127.0.0.1", "127.0.0.1"]);
  expect(await runProgram(engine, ["exec", containers[0], "/bin/sh", "-c", "cat /proc/1/status"])).toMatch(
    /CapEff:\s0+\n/,
  );
  await end(how);
  if (how === "SIGKILL") await until("the containers to go", async () => (await list()).length === 0);
  expect(await list()).toEqual([]);
});
