import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { findNativeSwitch, startNativeSwitch } from "../../bmv2/native.js";
import { until } from "../../common/until.js";
import { childLab, isListening, pathWith } from "../network/child-lab.js";
import { scratchFolder } from "../support/cli.js";
import { needs } from "../support/tools.js";

const SPEC = { name: "s1", deviceId: 3, cpuPort: 510, onFrame: () => {} };

afterEach(() => void vi.unstubAllEnvs());

test("a missing program is a missing tool, with the alternatives", async () => {
  vi.stubEnv("PATH", pathWith());
  await expect(startNativeSwitch(SPEC)).rejects.toMatchObject({
    code: "missing-tool",
    message: expect.stringMatching(/simple_switch_grpc is not on PATH.*--switch embedded/),
  });
});

test.each([
  ["", ""],
  ["--thrift-port arg", "--thrift-port \\d+ "],
])("a switch that ends as it starts is quoted; help text %j", async (help, thriftFlag) => {
  vi.stubEnv(
    "PATH",
    pathWith([], { simple_switch_grpc: `[ "$1" = --help ] && echo "${help}" && exit; echo "$@"; exit 1` }),
  );
  const loopback = "127\\.0\\.0\\.1:\\d+";
  const flags = `${thriftFlag}-- --grpc-server-addr ${loopback} --dp-grpc-server-addr ${loopback} --cpu-port 510$`;
  await expect(startNativeSwitch(SPEC)).rejects.toThrow(
    new RegExp(`s1 ended as it started: --no-p4 --device-id 3 ${flags}`),
  );
});

test("real BMv2 refuses an address in use, and frees its own when stopped", async (context) => {
  needs(context, "simple_switch_grpc");
  const first = await startNativeSwitch(SPEC);
  onTestFinished(first.stop);
  const sameAddress = { ...SPEC, grpcAddress: first.grpcAddress };
  await expect(startNativeSwitch(sameAddress)).rejects.toThrow(`cannot listen on ${first.grpcAddress}`);
  await first.stop();
  expect(await isListening(first.grpcAddress)).toBe(false);
  onTestFinished((await startNativeSwitch(sameAddress)).stop);
  expect(await isListening(first.grpcAddress)).toBe(true);
});

test("a crash is reported, and a stop is not", async (context) => {
  needs(context, "simple_switch_grpc");
  const pidFile = join(scratchFolder(), "pid");
  const script = `echo $$ > '${pidFile}'; exec '${findNativeSwitch()}' "$@"`;
  vi.stubEnv("PATH", pathWith([], { simple_switch_grpc: script }));
  const onCrash = vi.fn();
  await (await startNativeSwitch({ ...SPEC, onCrash })).stop();
  expect(onCrash).not.toHaveBeenCalled();
  onTestFinished((await startNativeSwitch({ ...SPEC, onCrash })).stop);
  process.kill(Number(readFileSync(pidFile, "utf8")), "SIGKILL");
  await until("the report", () => onCrash.mock.calls.length === 1);
});

test.for(["SIGINT", "exit", "SIGKILL"])("no real switch outlives its lab: %s", async (how, context) => {
  needs(context, "simple_switch_grpc");
  const { addresses, end } = await childLab({ switchKind: "bmv2" });
  const listening = () => Promise.all(addresses.map(isListening));
  expect(await listening()).toEqual([true, true]);
  await end(how);
  await until("the switches to end", async () => !(await listening()).includes(true));
});
