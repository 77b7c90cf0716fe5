import { type Prefix, parseIpv4 } from "../../common/addresses.js";
import { P4castError } from "../../common/errors.js";
import type { Channel } from "../../lab/scenario/model.js";
import { Place, quote } from "../../topo/input/place.js";
import type { Context, ShellCommand } from "./command.js";

function prefixFrom(word: string): Prefix {
  const [, written = "", digits] = /^(.*)\/(\d\d?)$/.exec(word) ?? [];
  const [address, length] = [parseIpv4(written), Number(digits)];
  if (address !== undefined && length <= 32 && address % 2 ** (32 - length) === 0) return { address, length };
  throw new Place().error(`${quote(word)} is not a prefix; write one such as 192.0.2.0/24, with no host bits`);
}

function domChannel({ operator }: Context, name: string): Channel {
  const { channels, scheme } = operator.lab.scenario;
  const channel = channels.find((each) => each.name === name);
  if (channel && (channel.scheme ?? scheme) === "dom") return channel;
  throw new P4castError("bad-input", `${name} is not a dom channel of this lab; see the commands scheme and channel`);
}

export const DOM_COMMANDS: readonly ShellCommand[] = [
  {
    usage: "mum HOST PREFIX [CHANNEL...]",
    summary: "as a DOM border router, ask for channels for a prefix; with none, withdraw it",
    needs: "switchScheme",
    run: (context, host, prefix, ...names) =>
      context.borderRouters.mum(
        host,
        prefixFrom(prefix),
        names.map((name) => domChannel(context, name)),
        context.signal,
      ),
  },
  {
    usage: "prune HOST PREFIX CHANNEL",
    summary: "as that router, refuse a channel that its filter matches",
    needs: "switchScheme",
    run: (context, host, prefix, name) =>
      context.borderRouters.prune(host, prefixFrom(prefix), domChannel(context, name), context.signal),
  },
];
