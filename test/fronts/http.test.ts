import { Writable } from "node:stream";
import { Subject } from "rxjs";
import { describe, expect, onTestFinished, test } from "vitest";
import { until } from "../../common/until.js";
import { httpAddress } from "../../controller/http/address.js";
import { EventStreams } from "../../controller/http/event-streams.js";
import { Guard } from "../../controller/http/guard.js";
import { ask, serveLab, startServer } from "./support.js";

const TOKEN = "a-token-for-this-test";

test("shows the network, and follows a failure and a restart of the controller", async (context) => {
  const { api, url } = await serveLab(context);
  const stream = (await fetch(`${url}api/v1/events`)).body.pipeThrough(new TextDecoderStream());
  let heard = "";
  stream
    .pipeTo(
      new WritableStream({
        write: (text) => {
          heard += text;
        },
      }),
    )
    .catch(() => {});
  expect((await api("channels")).json).toMatchObject([{ name: "news", source: "h1", scheme: "dom" }]);
  expect((await api("channels/news")).json.tree).toContainEqual(["s2", "s3"]);
  expect((await api("schemes")).json.dom.destinationCache[0].rdrs).toHaveLength(2);
  expect((await api("switches/s1/tables")).json.entries).toContainEqual(
    expect.objectContaining({ table: "channel", match: expect.objectContaining({ group: "232.1.1.1" }) }),
  );

  await api("lab/steps", { fail: ["s2", "s3"] });
  await api("lab/steps", { restart: "controller" });
  expect((await api("topology")).json.links.filter(({ up }) => !up)).toMatchObject([{ a: "s2", b: "s3" }]);
  expect((await api("channels/news")).json.tree).toContainEqual(["s6", "s3"]);
  const sent = await api("lab/steps", { send: { channel: "news", count: 7 } });
  expect(sent.json).toMatchObject({ ok: true, received: { h3: 7, h4: 7 } });
  expect((await api("switches/s3/counters")).json.sent["1"].packets).toBeGreaterThanOrEqual(7);
  expect((await api("lab")).json.links).toContainEqual({ a: "s6", b: "s3", up: true, packets: 7 });

  await until("the events", () => heard.includes('"role":"active"'));
  const events = [...heard.matchAll(/^data: (.*)\n/gm)].map(([, json]) => JSON.parse(json));
  expect(events).toContainEqual(expect.objectContaining({ type: "link", a: "s2", b: "s3", up: false }));
});

test("takes channels with any name, and steps that come at once", async (context) => {
  const { api } = await serveLab(context);
  const name = "a/b c?%";
  expect((await api("lab/channels", { name, source: "h2", group: "232.2.2.2" })).status).toBe(200);
  const steps = [{ restart: "controller" }, ...["h1", "h5", "h6"].map((host) => ({ join: { channel: name, host } }))];
  const answers = await Promise.all(steps.map((step) => api("lab/steps", step)));
  expect(answers.map(({ status }) => status)).toEqual([200, 200, 200, 200]);
  expect((await api(`channels/${encodeURIComponent(name)}`)).json.receivers.sort()).toEqual(["h1", "h5", "h6"]);
});

test("metrics count the data plane's drops by reason", async (context) => {
  const { lab, url } = await serveLab(context);
  const drops = async () =>
    /^p4cast_switch_drops_total\{switch="s1",reason="not_ipv4"\} (\d+)$/m.exec((await ask(url, "/metrics")).text)[1];
  expect(await drops()).toBe("0");
  const ipv6 = Buffer.alloc(60);
  ipv6.writeUInt16BE(0x86dd, 12);
  for (let count = 0; count < 3; count++) lab.network.sendFrame("h1", ipv6);
  await lab.network.idle();
  expect(await drops()).toBe("3");

  await lab.do({ fail: "s4" });
  const { text, headers } = await ask(url, "/metrics");
  expect(headers["content-type"]).toContain("version=0.0.4");
  expect(text).toContain('p4cast_switch_controlled{switch="s4"} 0');
  expect(text).toContain('p4cast_receivers{scheme="dom"} 1');
  expect(text).toContain('p4cast_unserved_members{scheme="dom"} 1');
});

test("answers bad requests with a status and a cause", async (context) => {
  const { url, lab } = await serveLab(context);
  await lab.do({ fail: "s4" });
  const steps = "/api/v1/lab/steps";
  for (const [path, options, status, cause] of [
    ["/api/v1/channels/nope", {}, 404, 'no channel named "nope"'],
    ["/api/v1/switches/nope/tables", {}, 404, 'no switch named "nope"'],
    ["/api/v1/switches/s4/tables", {}, 503, "s4"],
    ["/api/v1/channels/%ff", {}, 400, "percent-encoded"],
    ["/../package.json", {}, 404, "no such route"],
    [steps, {}, 405, "use POST"],
    [steps, { body: "{" }, 400, "not JSON"],
    [steps, { body: "null" }, 400, "expected a map"],
    [steps, { body: { fail: "s11" } }, 400, 'did you mean "s1"'],
    [steps, { body: { stop: "news" } }, 400, "not streaming"],
    [steps, { body: "{}", headers: { "content-type": "text/plain" } }, 415, "application/json"],
    [steps, { body: " ".repeat(256 * 1024 + 1) }, 413, "at most"],
    ["/api/v1/lab/channels", { body: { name: "news", source: "h2", group: "232.2.2.2" } }, 400, "name is taken"],
    ["/api/v1/lab/traces", { body: { channel: "new" } }, 400, 'did you mean "news"'],
  ]) {
    const { status: given, json } = await ask(url, path, options);
    expect([given, json.error], path).toEqual([status, expect.stringContaining(cause)]);
  }
});

describe("guards", () => {
  test("refuse another site's Host and Origin, and do nothing for them", async (context) => {
    const { url, lab } = await serveLab(context);
    const { host, port } = new URL(url);
    const fail = async (headers) => (await ask(url, "/api/v1/lab/steps", { body: { fail: "h3" }, headers })).status;
    for (const headers of [
      { host: `other.test:${port}` },
      { host: "127.0.0.1.other.test" },
      { origin: "http://other.test" },
      { origin: "http://127.0.0.1:1" },
      { origin: "null" },
      { "sec-fetch-site": "cross-site" },
    ]) {
      expect(await fail(headers), JSON.stringify(headers)).toBe(403);
    }
    expect(await fail({ host: "other.test@localhost" })).toBe(400);
    expect(lab.network.isHostUp("h3")).toBe(true);
    expect(await fail({ origin: `http://${host}` })).toBe(200);
    expect(await fail({ host: "localhost:9000", origin: "http://localhost:9000" })).toBe(200);
  });

  test("with a token, only the page's own files are open", async (context) => {
    const { url } = await serveLab(context, undefined, { token: TOKEN });
    const statusOf = async (path, authorization) =>
      (await ask(url, path, { headers: authorization && { authorization } })).status;
    for (const path of ["/metrics", "/api/v1/topology", "/api/v1/events", `/api/v1/lab?token=${TOKEN}`]) {
      for (const wrong of [undefined, "Bearer", `Bearer ${TOKEN}x`, `Bearer ${TOKEN.slice(1)}`, TOKEN]) {
        expect(await statusOf(path, wrong)).toBe(401);
      }
    }
    expect([await statusOf("/"), await statusOf("/metrics", `Bearer ${TOKEN}`)]).toEqual([200, 200]);
  });

  test("an address beyond loopback needs a good token, and then takes any name", () => {
    for (const host of ["0.0.0.0", "[::]", "192.0.2.1", "lab.test"])
      expect(() => new Guard(host, undefined)).toThrow("P4CAST_HTTP_TOKEN");
    expect(() => new Guard("0.0.0.0", "secret")).toThrow(/^(?!.*secret).*16 to 1024/);
    const guard = new Guard("0.0.0.0", TOKEN);
    guard.checkSite({ host: "lab.test:8454", origin: "http://lab.test:8454" });
    expect(() => guard.checkSite({ host: "lab.test:8454", origin: "http://other.test" })).toThrow("another origin");
  });

  test("addresses default to loopback, and one that is named must be free", async () => {
    expect([undefined, "80", "[::1]:80"].map((written) => httpAddress(written).host)).toEqual([
      "127.0.0.1",
      "127.0.0.1",
      "[::1]",
    ]);
    for (const bad of ["", "65536", "localhost", ":80", "http://localhost:80"])
      expect(() => httpAddress(bad)).toThrow("not an HTTP address");
    const { url } = await startServer();
    await expect(startServer({ address: new URL(url).port })).rejects.toThrow(/EADDRINUSE.*--http/);
  });
});

describe("event streams", () => {
  /** A response whose reader takes nothing until it is released. */
  function stalledReader() {
    const held = [];
    const reader = new Writable({
      write(chunk, _, done) {
        reader.text += chunk;
        if (reader.isStalled) held.push(done);
        else done();
      },
    });
    onTestFinished(() => reader.destroy());
    const release = () => {
      reader.isStalled = false;
      held.pop()();
    };
    return Object.assign(reader, { text: "", isStalled: true, release, writeHead: () => reader });
  }

  test("a slow reader's queue is bounded, and it learns how much it lost", async () => {
    const [events, reader] = [new Subject(), stalledReader()];
    new EventStreams(events).serve(reader);
    for (let count = 0; count < 5000; count++) events.next({ type: "notice", message: "x".repeat(200) });
    expect(reader.writableLength).toBeLessThan(257 * 1024);
    reader.release();
    await until("the loss to be told", () => reader.text.includes('"lost"'));
    expect(reader.text.match(/"notice"/g).length + Number(/"count":(\d+)/.exec(reader.text)[1])).toBe(5000);
  });

  test("their number is bounded, and a reader that leaves frees its place", async () => {
    const streams = new EventStreams(new Subject());
    const readers = Array.from({ length: 64 }, stalledReader);
    for (const reader of readers) streams.serve(reader);
    expect(() => streams.serve(stalledReader())).toThrow("64 event streams");
    await new Promise((resolve) => readers[0].on("close", resolve).destroy());
    expect(() => streams.serve(stalledReader())).not.toThrow();
  });
});
