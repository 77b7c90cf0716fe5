import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { Interpreter } from "../../cli/shell/interpreter.js";
import { spell, splitWords } from "../../cli/shell/words.js";
import { P4castError } from "../../common/errors.js";
import { packageFile } from "../../common/package-files.js";
import { until } from "../../common/until.js";
import { BorderRouters } from "../../lab/live/border-routers.js";
import { Operator } from "../../lab/live/operator.js";
import { scratchFolder, startCli } from "../support/cli.js";
import { graph, startLab } from "../support/lab.js";
import { needs } from "../support/tools.js";
import { DIAMOND, ISLANDS, NEVER, SQUARE } from "./support.js";

async function startShell(context, file = SQUARE, options = {}) {
  const lab = await startLab(context, file, options);
  const interpreter = new Interpreter({
    operator: new Operator(lab),
    borderRouters: new BorderRouters(lab),
    steps: [],
  });
  /** Gives what the last line printed. */
  const type = async (...lines) => {
    let output;
    for (const line of lines) {
      output = "";
      await interpreter.run(line, NEVER, (text) => {
        output += text;
      });
    }
    return output;
  };
  return { lab, interpreter, type };
}

test("plays every step, and shows what came of it", async (context) => {
  const { type } = await startShell(context);
  expect(await type("join news h5 h6", "leave news h4 h6", "send news 5 1400")).toMatch(
    /sent 5, received by h3 5, h5 5\n/,
  );
  expect(await type("link s2 s3 down", "tree news")).toMatch(/s5 \[RDR\] → h5\n +└─ s6\n +└─ s3 \[RDR\] → h3/);
  expect(await type("links")).toMatch(/s2:\d +s3:\d +down/);
  expect(await type("restore s2 s3", "fail s5", "move h3 s4", "nodes")).toMatch(/s5 .* failed[\s\S]*h3 .* s4:/);
  expect(await type("restore s5", "restart s1", "restart Controller", "scheme news BPM", "trace news")).toContain(
    "bpm tunnel to s4",
  );
  expect(await type("stream news 500", "wait 20ms", "channels")).toMatch(
    /news \(streaming\) +h1 +232.1.1.1 +bpm +h3 h5/,
  );
  expect(await type("stop news")).toMatch(/streamed (\d+), received by h3 \1 /);
  expect(await type('channel "my tv" h2 232.9.9.9 h1  # a comment', "send 'my tv'")).toBe(
    "my tv: sent 1, received by h1 1\n",
  );
  expect(await type("tables s2 channel")).toMatch(
    /^channel\n {2}source=10\.0\.2\.\d+, group=232\.9\.9\.9 → originate\(.*\)\n$/,
  );
  expect(await type("counters s2")).toMatch(/ h2 +[1-9]/);
  expect(await type("state")).toMatch(/s2 +1 /);
});

test("pings, and finds the hosts that are cut off", async (context) => {
  const { type } = await startShell(context, { topology: graph("1-2 2-3") });
  expect(await type("pingall")).toBe("h1 -> h2 h3\nh2 -> h1 h3\nh3 -> h1 h2\nResults: 0% dropped (6/6 received)\n");
  expect(await type("h1 ping -c 2 -i 0 h3")).toContain("2 packets transmitted, 2 received");
  expect(await type("fail s2 s3", "h1 ping -c1 -W 0.05 h3")).toContain("0 received, 100% packet loss");
});

test("a host plays a DOM border router, also across a restart of the controller", async (context) => {
  const { lab, type } = await startShell(context);
  expect(await type("mum h6 192.0.2.0/24 news", "send news 3")).toMatch(/h6 3\n$/);
  expect(await type("inspect dom")).toMatch(/rdr: 192\.0\.2\.0\/24\n +via: h6/);
  await type("restart controller");
  await until("the MUM to be repeated", () => lab.controller.channel("news").receivers.includes("h6"));
  expect(await type("prune h6 192.0.2.0/24 news", "send news 3")).not.toContain("h6");
  expect(await type("mum h6 192.0.2.0/24 news", "send news 3")).toContain("h6 3");
  expect(await type("mum h6 192.0.2.0/24", "inspect dom")).not.toContain("192.0.2.0");
});

test("on a radio network it shows primary and backup routes", async (context) => {
  const { type } = await startShell(context, DIAMOND);
  expect(await type("send h1 h4 3")).toContain("h4 3");
  await until("a backup", async () => /h1 → h[23] → h4\n +h1 → h[23] → h4 \(backup\)/.test(await type("routes")));
  expect(await type("move h2 70 -500", "send h1 h4", "routes")).toMatch(/Routes:\n +h1 → h3 → h4\n$/);
  await expect(type("tree")).rejects.toThrow("only for the schemes that run in switches");
});

test("under dim it shows islands, and traces a packet across their bridge", async (context) => {
  const { type } = await startShell(context, ISLANDS);
  expect(await type("tree news")).toMatch(/ h[34] h[34] +h[34] +(h[34]) +-\n.*bridges: h1 > \1\n/s);
  expect(await type("trace news")).toMatch(/s1 → s2: UDP to h[34].*→ h[34]: UDP to 2\d\d\..*received by h3 1, h4 1/s);
  await expect(type("channel news h3 232.2.2.2")).rejects.toThrow("name is taken");
});

test("names the mistake in a bad line", async (context) => {
  const { type } = await startShell(context);
  for (const [line, cause] of [
    ["sned news", 'did you mean "send"'],
    ["send", "usage: send CHANNEL [COUNT] [SIZE]"],
    ["tree news now", "usage: tree [CHANNEL]"],
    ["send news many", 'expected a number, not "many"'],
    ["join news s3", "s3 is a switch"],
    ["join news h1", "h1 is the source"],
    ["tables s1 rout", 'did you mean "route"'],
    ["s1 ls", "try tables s1"],
    ["h1 ls", "--hosts netns"],
    ["h1 ping -f h2", "usage on a virtual host"],
    ['tree "news', "quote is not closed"],
    ["mum h2 192.0.2.1/24 news", "no host bits"],
    ["prune h2 192.0.2.0/24 news", "send a mum first"],
    ["channel tv h1 10.0.0.1", "multicast group"],
    ["\u001b[2Jtree", "\\u001b"],
  ]) {
    const error = await type(line).catch((thrown) => thrown);
    expect(error, line).toBeInstanceOf(P4castError);
    expect(error.message).toContain(cause);
  }
});

test("completes commands and the names that fit each place", async (context) => {
  const { interpreter, type } = await startShell(context);
  await type('channel "my tv" h2 232.9.9.9');
  const offers = (line) => interpreter.complete(line)[0];
  expect(offers("tr")).toEqual(["tree", "trace"]);
  expect(offers("send n")).toEqual(["news "]);
  expect(offers('send "my ')).toEqual(['"my tv" ']);
  expect(offers('join "my tv" h1 ')).toEqual(["h1", "h2", "h3", "h4", "h5", "h6"]);
  expect(offers("restart c")).toEqual(["controller "]);
  expect(offers("scheme news x")).toEqual(["xcast "]);
  expect(offers("h1 ping h4")).toEqual(["h4 "]);
});

test("any name can be typed", () => {
  const name = fc.string({ unit: fc.constantFrom(..."ab \"'#\\é"), minLength: 1 });
  fc.assert(
    fc.property(fc.array(name), (names) => {
      expect(splitWords(names.map(spell).join(" "))).toEqual(names);
    }),
    { seed: 1 },
  );
});

test("an interruption ends a long send, and the lab goes on", async (context) => {
  const { lab, interpreter, type } = await startShell(context);
  const interruption = new AbortController();
  const sending = interpreter.run("send news 10000000", interruption.signal, () => {});
  await until("the send to begin", () => lab.sends().length > 0);
  interruption.abort();
  await expect(sending).rejects.toThrow("abort");
  expect(await type("send news 2")).toContain("h3 2, h4 2");
});

test("reads a pipe to its end, past bad commands", async () => {
  const { child, exited } = startCli(["lab", packageFile("samples/demo.yaml"), "--http", "0"]);
  child.stdin.end("nonsense\r\n# a comment\r\n\r\nplay\r\nsend sport 3");
  const { status, stdout, stderr } = await exited;
  expect(stderr).toContain('unknown command "nonsense"');
  expect(stdout).toMatch(/^news: sent 100, .*sport: sent 3, received by h3 3, h5 3\n$/s);
  expect(status).toBe(0);
});

test("in a terminal, Ctrl-C ends the command, Tab completes, and history outlives the lab", async (context) => {
  needs(context, "script");
  context.skip(process.platform !== "linux", "script takes other options here");
  const folder = scratchFolder();
  const env = {
    ...process.env,
    SHELL: "/bin/sh",
    TERM: "xterm",
    XDG_STATE_HOME: folder,
    NODE: process.execPath,
    MAIN: packageFile("dist/cli/main.js"),
  };
  const child = spawn("script", ["-qec", 'exec "$NODE" "$MAIN" lab linear,2 --no-http', "/dev/null"], { env });
  const exited = new Promise((resolve) => child.on("exit", resolve));
  onTestFinished(() => child.kill());
  let screen = "";
  child.stdout.on("data", (text) => {
    screen += text;
  });
  const press = async (keys, awaited) => {
    screen = "";
    child.stdin.write(keys);
    await until(`${awaited}`, () => awaited.test(screen), { timeoutMs: 60_000 });
  };
  await press("", /p4cast> /);
  await press("h1 ping -c 9999 h2\r", /reply from/);
  await press("\x03", /packets transmitted.*p4cast> /s);
  await press("half a line\x03", /Ctrl-D ends the lab.*p4cast> /s);
  await press("pinga", /pinga/);
  await press("\t", /ll /);
  await press("\r", /2\/2 received.*p4cast> /s);
  await press("\x1b[A", /pingall/);
  await press("\r", /2\/2 received.*p4cast> /s);
  child.stdin.write("\x04");
  expect(await exited).toBe(0);
  expect(readFileSync(join(folder, "p4cast", "history"), "utf8")).toMatch(/^h1 ping -c 9999 h2\npingall/);
});
