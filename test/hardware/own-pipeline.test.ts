import { execFile, execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { Client, credentials } from "@grpc/grpc-js";
import { expect, onTestFinished, test } from "vitest";
import { packageFile } from "../../common/package-files.js";
import { until } from "../../common/until.js";
import { P4RuntimeClient } from "../../controller/client/client.js";
import { loadP4Info, loadPipeline } from "../../p4/pipeline.js";
import { EncodedPipelineResponse, P4RuntimeService } from "../../p4/runtime/generated/p4runtime.js";
import { shortNameOf } from "../../p4/runtime/schema.js";
import { runCli, scratchFolder } from "../support/cli.js";
import { channel } from "../support/controller.js";
import { expectDelivery, graph, SWITCH_KINDS, startLab } from "../support/lab.js";
import { needs } from "../support/tools.js";
import { changedP4Info, DEVICE_CONFIG, fileWith, pipelineWith } from "./support.js";

const TEXT = readFileSync(packageFile("p4/build/p4cast.p4info.txtpb"), "utf8");
const DEMO = packageFile("samples/demo.yaml");
const FILE = { topology: graph("1-2 2-3 2-4"), scheme: "bpm", channels: [channel("c", "h1", ["h3", "h4"])] };
const buildP4 = (...args) => promisify(execFile)(process.execPath, [packageFile("scripts/build-p4.mjs"), ...args]);

test("text, JSON and binary are told apart by their content, and mean the same", () => {
  const binary = loadP4Info(packageFile("p4/build/p4cast.p4info.json")).encodedP4info;
  const windows = Buffer.from(`\uFEFF${TEXT.replaceAll("\n", "\r\n")}`, "utf16le");
  for (const content of [TEXT, `\uFEFF${TEXT}`, windows, binary]) {
    const { schema, encodedP4info } = loadP4Info(fileWith(content, "misnamed.json"));
    expect(encodedP4info.equals(binary)).toBe(true);
    expect(schema.p4info).toEqual(loadPipeline().schema.p4info);
  }
});

test("text and JSON become the very bytes of p4c's binary, with types, registers and annotations", (context) => {
  needs(context, "p4c-bm2-ss");
  const folder = scratchFolder();
  const files = ["p4info.bin", "p4info.txtpb", "p4info.json"];
  const source = packageFile("test/fixtures/hardware/rich.p4");
  execFileSync("p4c-bm2-ss", ["--p4runtime-files", files.join(), source], { cwd: folder, stdio: "ignore" });
  const binary = readFileSync(join(folder, files[0]));
  for (const file of files)
    expect(loadP4Info(join(folder, file)).encodedP4info.toString("hex")).toBe(binary.toString("hex"));
  expect(loadP4Info(join(folder, files[1])).schema.p4info.registers).toHaveLength(1);
});

test.for([
  ["", /declares no table/],
  ["tables { preamble {", /as text P4Info/],
  [`${TEXT} novelty { }`, /novelty.*binary P4Info/s],
  ['{ "tables": [{ "novelty": 1 }] }', /novelty.*binary P4Info/s],
  [readFileSync(DEVICE_CONFIG), /is the device config/],
  [Buffer.of(0x12, 0x7f, 0x08), /no P4Info in text, JSON or binary/],
])("a file that is no P4Info is refused by its name: %#", ([content, cause]) => {
  const load = () => loadP4Info(fileWith(content, "mine.p4info"));
  expect(load).toThrow(cause);
  expect(load).toThrow(expect.objectContaining({ code: "bad-input", message: expect.stringContaining("mine.p4info") }));
});

test.for(SWITCH_KINDS)(
  "%s is given the user's bytes, with a field that nobody has declared",
  async (switchKind, context) => {
    // Field 1000, of three bytes.
    const bytes = Buffer.concat([loadP4Info(fileWith(TEXT)).encodedP4info, Buffer.from("c23e03616263", "hex")]);
    const file = { topology: { switches: { s1: {} } }, scheme: "ssm" };
    const lab = await startLab(context, file, { switchKind, pipeline: pipelineWith(fileWith(bytes)) });
    const { address, deviceId } = lab.network.targets.get("s1");
    const client = new Client(address, credentials.createInsecure(), { "grpc.enable_http_proxy": 0 });
    onTestFinished(() => client.close());
    const { path, requestSerialize } = P4RuntimeService.getForwardingPipelineConfig;
    const ask = promisify(client.makeUnaryRequest.bind(client, path, requestSerialize, EncodedPipelineResponse.decode));
    const { config } = await ask({ deviceId: BigInt(deviceId), responseType: 2 });
    expect(Buffer.from(config.p4info).equals(bytes)).toBe(true);
  },
);

test("everything that is missing for the schemes in use is listed at once, and nothing else", async () => {
  const p4info = changedP4Info((named, all) => {
    named("tables", "route").preamble.alias = "routing.route";
    named("tables", "port_in").matchFields[0].bitwidth = 32;
    named("tables", "port_out").isConstTable = true;
    named("actions", "originate").params.pop();
    named("counters", "drops").preamble.alias = "lost";
    named("meters", "data_meter").size = "64";
    named("controllerPacketMetadata", "packet_in").metadata.pop();
    named("tables", "dom_local").matchFields[0].matchType = "EXACT";
    named("tables", "dom_mute").matchFields[2].name = "vlan";
    named("tables", "xcast_state").actionRefs.shift();
    all.directCounters = all.directCounters.filter(({ preamble }) => preamble.alias !== "dom_traffic");
    all.tables = all.tables.filter(({ preamble }) => !/^(bpm|frm)_/.test(preamble.alias));
  });
  const steps = [{ scheme: { channel: "c", to: "xcast" } }];
  const scenario = fileWith(JSON.stringify({ version: 1, ...FILE, scheme: "dom", steps }), "scenario.json");
  const { status, stderr } = await runCli(["run", scenario, "--p4info", p4info, "--device-config", DEVICE_CONFIG]);
  expect(status).toBe(2);
  expect(stderr.split("\n").slice(0, -2)).toEqual([
    "p4cast: the pipeline lacks what every scheme needs:",
    "  table port_in: match field port has 32 bits, not 9",
    "  table port_out: its entries are const",
    "  table route is missing; routing.route must not share its name",
    "  action originate: parameter fan_out (48 bits) is missing",
    "  counter drops is missing",
    "  meter data_meter has 64 indexes, not 512",
    "  controller header packet_in: field reason (8 bits) is missing",
    "the pipeline lacks what scheme dom needs:",
    "  table dom_local: match field filter is exact, not ternary",
    "  table dom_rdr: a direct counter of packets and bytes is missing",
    "  table dom_mute: match field trail (16 bits) is missing",
    "  table dom_mute: match field vlan is one that the controller has no value for",
    "the pipeline lacks what scheme xcast needs:",
    "  table xcast_state: action xcast_fan_out is missing",
  ]);
});

test.for([
  ["test/fixtures/embedded/tour.json", /lacks "MainIngress.*one compilation/],
  ["p4/build/p4cast.p4info.json", /need BMv2's JSON/],
])("a lab refuses %s as the device config for our P4Info", async ([path, cause], context) => {
  const pipeline = loadPipeline({ p4info: fileWith(TEXT), deviceConfig: packageFile(path) });
  await expect(startLab(context, FILE, { pipeline })).rejects.toThrow(cause);
});

test("one of the two files is not enough", async () => {
  const { status, stderr } = await runCli(["run", DEMO, "--device-config", DEVICE_CONFIG]);
  expect([status, stderr]).toEqual([2, expect.stringContaining("go together")]);
});

test("the user's own table and clone session outlast a takeover and audits", async (context) => {
  const pipeline = pipelineWith(
    changedP4Info((named) => {
      named("tables", "xcast_state").preamble.alias = "my_acl";
    }),
  );
  const lab = await startLab(context, { ...FILE, options: { auditInterval: "100ms" } }, { pipeline });
  await lab.controller.close();
  const entry = {
    table: "my_acl",
    match: { source: 1, group: 2 },
    action: "xcast_fan_out",
    params: { group_id: 0, fan_out: 0 },
  };
  const session = { cloneSession: 600, replicas: [{ port: 1, instance: 0 }] };
  const connect = (electionId) => P4RuntimeClient.connect({ ...lab.network.targets.get("s2"), pipeline, electionId });
  const writer = await connect(1n << 127n);
  await writer.write([entry, session].map((entity) => ({ type: "insert", entity })));
  writer.close();
  await lab.do({ restart: "controller" });
  await until("every switch's audit", () => lab.controller.counts().work.audits >= 8);
  await lab.settled({ drained: true });
  await expectDelivery(lab, "c", ["h3", "h4"]);
  const reader = await connect(1n);
  onTestFinished(() => reader.close());
  expect(await reader.readEntries("my_acl")).toEqual([entry]);
  expect(await reader.readCloneSessions()).toContainEqual(session);
  expect(lab.events.filter(({ type }) => type === "drift")).toEqual([]);
  expect(() => lab.controller.setScheme("c", "xcast")).toThrow(/scheme xcast needs:\n {2}table xcast_state is missing/);
});

test("compiled without dom and xcast, the rest works on real BMv2, and those are refused by name", async (context) => {
  needs(context, "p4c-bm2-ss", "simple_switch_grpc");
  context.skip(process.env.P4CAST_BMV2 !== "all", "set P4CAST_BMV2=all to compile a second pipeline");
  const out = scratchFolder();
  await buildP4("--without", "dom,xcast", "--out", out);
  const pipeline = loadPipeline({ p4info: join(out, "p4cast.p4info.txtpb"), deviceConfig: join(out, "p4cast.json") });
  expect(pipeline.schema.tables.all.map(shortNameOf).filter((name) => /^(dom|frm|xcast)/.test(name))).toEqual([]);
  await expect(startLab(context, { ...FILE, scheme: "frm" }, { pipeline })).rejects.toThrow(/scheme frm needs/);
  const lab = await startLab(context, FILE, { switchKind: "bmv2", always: true, pipeline });
  await expect(lab.do({ scheme: { channel: "c", to: "dom" } })).rejects.toThrow(/scheme dom needs.*from ssm, bpm\./s);
  await expectDelivery(lab, "c", ["h3", "h4"]);
  await lab.do({ scheme: { channel: "c", to: "ssm" } });
  await expectDelivery(lab, "c", ["h3", "h4"]);
  expect((await lab.finish()).s2).toEqual({ perChannel: 1, shared: 0 });
});

test.for([
  [["--without", "dom"], /needs --out/],
  [["--without", "pim", "--out", "unused"], /not "pim"/],
])("the build refuses %j", async ([args, cause]) => {
  await expect(buildP4(...args)).rejects.toMatchObject({ code: 2, stderr: expect.stringMatching(cause) });
});
