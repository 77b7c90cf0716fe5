import { describeSend } from "../output/results.js";
import type { Context, ShellCommand } from "./command.js";
import { numeric } from "./words.js";

async function play({ operator, signal, print }: Context, step: object): Promise<void> {
  const report = await operator.play(step, signal);
  if (report) print(describeSend(report));
}

function membership(kind: "join" | "leave", summary: string): ShellCommand {
  return {
    usage: `${kind} CHANNEL HOST...`,
    summary,
    needs: "channels",
    async run(context, channel, ...hosts) {
      for (const host of hosts) await play(context, { [kind]: { channel, host } });
    },
  };
}

/** A scenario's steps, a word for each field. */
export const STEP_COMMANDS: readonly ShellCommand[] = [
  {
    usage: "send CHANNEL [COUNT] [SIZE]",
    summary: "send test datagrams, and say who got them",
    needs: "channels",
    run: (context, channel, count, size) =>
      play(context, { send: { channel, count: numeric(count), size: numeric(size) } }),
  },
  {
    usage: "send FROM TO [COUNT] [SIZE]",
    summary: "send test datagrams, and say how many came",
    needs: "pairs",
    run: (context, from, to, count, size) =>
      play(context, { send: { from, to, count: numeric(count), size: numeric(size) } }),
  },
  {
    usage: "stream CHANNEL [RATE] [SIZE]",
    summary: "send RATE datagrams a second in the background",
    needs: "channels",
    run: (context, channel, rate, size) =>
      play(context, { stream: { channel, rate: numeric(rate), size: numeric(size) } }),
  },
  {
    usage: "stream FROM TO [RATE] [SIZE]",
    summary: "send RATE datagrams a second in the background",
    needs: "pairs",
    run: (context, from, to, rate, size) =>
      play(context, { stream: { from, to, rate: numeric(rate), size: numeric(size) } }),
  },
  {
    usage: "stop CHANNEL",
    summary: "end a stream, and say who got it",
    needs: "channels",
    run: (context, channel) => play(context, { stop: channel }),
  },
  {
    usage: "stop FROM TO",
    summary: "end a stream, and say how much came",
    needs: "pairs",
    run: (context, from, to) => play(context, { stop: { from, to } }),
  },
  membership("join", "have hosts join by IGMP"),
  membership("leave", "have hosts leave"),
  {
    usage: "channel NAME SOURCE GROUP [HOST...]",
    summary: "add a channel, with its first receivers",
    needs: "channels",
    run: ({ operator, signal }, name, source, group, ...receivers) =>
      operator.addChannel({ name, source, group, receivers }, signal),
  },
  {
    usage: "scheme CHANNEL SCHEME",
    summary: "move a channel to another scheme",
    needs: "switchScheme",
    run: (context, channel, to) => play(context, { scheme: { channel, to } }),
  },
  {
    usage: "move HOST SWITCH",
    summary: "plug a host into another switch",
    needs: "wires",
    run: (context, host, to) => play(context, { move: { host, to } }),
  },
  {
    usage: "move HOST X Y",
    summary: "put a host at a position, in metres",
    needs: "radio",
    run: (context, host, x, y) => play(context, { move: { host, to: [numeric(x), numeric(y)] } }),
  },
  {
    usage: "fail NODE [SWITCH]",
    summary: "cut off a switch or a host, or cut the link between two switches",
    run: (context, ...ends) => play(context, { fail: ends }),
  },
  {
    usage: "restore NODE [SWITCH]",
    summary: "undo a fail",
    run: (context, ...ends) => play(context, { restore: ends }),
  },
  {
    usage: "link SWITCH SWITCH down|up",
    summary: "fail or restore a link, as in Mininet",
    needs: "wires",
    run: (context, a, b, state) => play(context, { [state === "up" ? "restore" : "fail"]: [a, b] }),
  },
  {
    usage: "restart SWITCH|controller",
    summary: "restart it; a switch comes back blank",
    run: (context, name) => play(context, { restart: name }),
  },
  { usage: "wait DURATION", summary: "pause, as in wait 500ms", run: (context, wait) => play(context, { wait }) },
  {
    usage: "play",
    summary: "play the file's steps",
    async run({ operator, steps, signal, print }) {
      if (steps.length === 0) print("The file has no steps.\n");
      for (const step of steps) {
        const report = await operator.playChecked(() => step, signal);
        if (report) print(describeSend(report));
      }
    },
  },
];
