import { execFileSync, spawn } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { startEmbeddedSwitch } from "../../bmv2/embedded/start.js";
import { startNativeSwitch } from "../../bmv2/native.js";
import { freeAddress } from "../../bmv2/system/free-port.js";
import { tlsOptionsFrom } from "../../cli/tls-options.js";
import { until } from "../../common/until.js";
import { Controller } from "../../controller/controller.js";
import { scenarioFrom } from "../../lab/scenario/load.js";
import { runCli, scratchFolder, startCli } from "../support/cli.js";
import { needs } from "../support/tools.js";
import { ask, logged } from "./support.js";

const topologyOf = (grpc, deviceId) => ({
  switches: { s1: { grpc, deviceId } },
  hosts: { h1: { switch: "s1", port: 1 } },
});

function fileOf(grpc, deviceId) {
  const file = join(scratchFolder(), "net.json");
  writeFileSync(file, JSON.stringify({ version: 1, ...topologyOf(grpc, deviceId) }));
  return file;
}

async function startSwitch(start, spec) {
  const running = await start({ name: "s1", deviceId: 7, onFrame: () => {}, ...spec });
  onTestFinished(() => running.stop());
  return running.grpcAddress;
}

/** What a controller comes to say about its one switch, once it has an opinion that `isFinal` accepts. */
async function opinionOf(address, deviceId, tls, isFinal = () => true) {
  const scenario = scenarioFrom({ version: 1, topology: topologyOf(address, deviceId) });
  const controller = Controller.start({ ...scenario, tls, targets: new Map([["s1", { address, deviceId }]]) });
  const opinion = () => {
    const [{ controlled, problem }] = controller.network().switches;
    return controlled ? "controlled" : problem;
  };
  try {
    await until("an opinion", () => opinion() !== undefined && isFinal(opinion()), { timeoutMs: 90_000 });
    return opinion();
  } finally {
    await controller.close();
  }
}

test.for([
  ["embedded", startEmbeddedSwitch],
  ["bmv2", startNativeSwitch],
])("says what to change on a %s switch", async ([kind, start], context) => {
  if (kind === "bmv2") needs(context, "simple_switch_grpc");
  const [sound, clashing, deaf] = await Promise.all(
    [510, 1, undefined].map((cpuPort) => startSwitch(start, { cpuPort })),
  );
  const opinions = await Promise.all([
    opinionOf(sound, 8),
    opinionOf(clashing, 7),
    opinionOf(deaf, 7),
    opinionOf(await freeAddress(), 7),
  ]);
  expect(opinions).toEqual([
    expect.stringMatching(/is not device 8; set its deviceId/),
    expect.stringMatching(/port 1 of switch s1 is its CPU port.*another --cpu-port/),
    expect.stringMatching(/has no CPU port; start it with "-- --cpu-port 510"/),
    expect.stringMatching(/unreachable \(nothing listens there\); start it, or set its grpc/),
  ]);
});

test("TLS and mutual TLS work on BMv2, and each mistake is named", async (context) => {
  needs(context, "simple_switch_grpc", "openssl");
  const folder = scratchFolder();
  const file = (name) => join(folder, name);
  const issue = (name, ...more) => {
    const key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes", "-keyout", `${name}.key`];
    const certificate = ["-out", `${name}.pem`, "-subj", `/CN=${name}`, "-days", "1", ...more];
    execFileSync("openssl", ["req", "-x509", ...key, ...certificate], { cwd: folder, stdio: "pipe" });
  };
  issue("ca");
  issue("stranger");
  for (const name of ["switch", "client"]) {
    issue(name, "-CA", "ca.pem", "-CAkey", "ca.key", "-addext", `subjectAltName=DNS:${name}.test`);
  }
  const bmv2 = async (deviceId, ...flags) => {
    const address = await freeAddress();
    const target = ["--grpc-server-addr", address, "--cpu-port", "510", ...flags];
    const child = spawn("simple_switch_grpc", ["--no-p4", "--device-id", deviceId, "--", ...target], {
      cwd: folder,
      stdio: "ignore",
    });
    onTestFinished(() => child.kill("SIGKILL"));
    return address;
  };
  const ssl = ["--grpc-server-ssl", "--grpc-server-cert", "switch.pem", "--grpc-server-key", "switch.key"];
  const [plain, secure] = [await bmv2("1"), await bmv2("2", ...ssl)];
  const mutual = await bmv2("3", ...ssl, "--grpc-server-cacert", "ca.pem", "--grpc-server-with-client-auth");
  const trust = { tlsCa: file("ca.pem"), tlsServerName: "switch.test" };
  const opinion = (address, id, flags) =>
    opinionOf(address, id, tlsOptionsFrom(flags), (text) => !/nothing listens/.test(text));

  expect(await opinion(secure, 2, trust)).toBe("controlled");
  expect(await opinion(secure, 2, {})).toMatch(/if it speaks TLS, give --tls-ca/);
  expect(await opinion(plain, 1, trust)).toMatch(/does not speak TLS/);
  expect(await opinion(secure, 2, { ...trust, tlsCa: file("stranger.pem") })).toMatch(/not trusted; .* --tls-ca/);
  expect(await opinion(secure, 2, { ...trust, tlsServerName: "other.test" })).toMatch(
    /another name; .* --tls-server-name/,
  );
  expect(await opinion(mutual, 3, trust)).toMatch(/give --tls-cert and --tls-key/);
  const stranger = { ...trust, tlsCert: file("stranger.pem"), tlsKey: file("stranger.key") };
  expect(await opinion(mutual, 3, stranger)).toMatch(/signed by its --grpc-server-cacert/);

  const flags = ["--tls-ca", trust.tlsCa, "--tls-server-name", "switch.test", "--tls-cert", file("client.pem")];
  const cli = startCli(["controller", fileOf(mutual, 3), "--no-http", ...flags, "--tls-key", file("client.key")]);
  expect(await logged(cli, /\d of 1 switches/)).toBe("1 of 1 switches");
});

test("refuses TLS files that cannot work", () => {
  const text = join(scratchFolder(), "notes.txt");
  writeFileSync(text, "no certificate here");
  expect(() => tlsOptionsFrom({ tlsCert: text })).toThrow("needs both --tls-cert and --tls-key");
  expect(() => tlsOptionsFrom({ tlsCa: text })).toThrow(/--tls-ca .* holds no certificate/);
  expect(() => tlsOptionsFrom({ tlsCa: `${text}.missing` })).toThrow(/--tls-ca .* no such file/);
});

describe("p4cast controller", () => {
  test("a standby starts beside it with no flags, and takes over when a signal ends it", async () => {
    const file = fileOf(await startSwitch(startEmbeddedSwitch, { cpuPort: 510 }), 7);
    const first = startCli(["controller", file]);
    await logged(first, /1 of 1 switches/);
    const second = startCli(["controller", file]);
    await logged(second, /waits as standby/);
    const urls = await Promise.all([first, second].map((cli) => logged(cli, /http:\S+/)));
    const roleAt = async (url) => (await ask(url, "/api/v1/topology")).json.role;
    expect(await Promise.all(urls.map(roleAt))).toEqual(["active", "standby"]);
    expect((await ask(urls[0], "/api/v1/lab")).json.error).toMatch(/only p4cast lab/);
    expect((await ask(urls[1], "/metrics")).text).toContain("p4cast_active 0");

    first.child.kill("SIGTERM");
    expect((await first.exited).status).toBe(0);
    await logged(second, /1 of 1 switches/);
    const { text } = await ask(urls[1], "/metrics");
    expect(text).toContain("p4cast_active 1");
    expect(text).not.toMatch(/kind="pipelinePushes"|type="(insert|delete)"/i);
  });

  test("ends with status 2 if a switch has no address", async () => {
    const { status, stderr } = await runCli(["controller", "linear,2"]);
    expect([status, stderr]).toEqual([2, expect.stringContaining("--convention")]);
  });
});
