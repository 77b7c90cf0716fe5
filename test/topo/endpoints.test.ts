import { expect, test } from "vitest";
import { switchEndpoints } from "../../topo/endpoints.js";
import { topologyFrom } from "../../topo/load.js";
import { refusal } from "./support.js";

const endpoints = (switches, convention) =>
  [...switchEndpoints(topologyFrom({ switches }), convention)].map(
    ([name, { address, deviceId }]) => `${name} ${address} ${deviceId}`,
  );

test("a convention counts in Mininet's order, and the file wins over it", () => {
  const switches = { s10: {}, s2: {}, s3: { grpc: "[::1]:7000", deviceId: 40 } };
  expect(endpoints(switches, "tutorials")).toEqual([
    "s10 127.0.0.1:50053 2",
    "s2 127.0.0.1:50051 0",
    "s3 [::1]:7000 40",
  ]);
  expect(endpoints(switches, "P4-utils")).toEqual(["s10 127.0.0.1:9561 3", "s2 127.0.0.1:9559 1", "s3 [::1]:7000 40"]);
});

test("without a convention, the device id is BMv2's default", () => {
  expect(endpoints({ s1: { grpc: "localhost:9559" } })).toEqual(["s1 localhost:9559 0"]);
});

test("an unknown address, a shared one and an unknown convention each say what to change", () => {
  expect(refusal(() => endpoints({ s1: {} }))).toMatch(/s1 has no P4Runtime address; add s1: \{ grpc.*--convention/);
  expect(refusal(() => endpoints({ s1: {} }, "Kathará"))).toContain('s1[port]="50001:9559/tcp" in lab.conf');
  const shared = { s1: { grpc: "localhost:1" }, s2: { grpc: "localhost:1" } };
  expect(refusal(() => endpoints(shared))).toContain("s1 and s2 are both device 0 at localhost:1");
  expect(refusal(() => endpoints({ s1: {} }, "tutorial"))).toContain('did you mean "tutorials"?');
});
