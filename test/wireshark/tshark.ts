import { execFile } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect } from "vitest";
import { packageFile } from "../../common/package-files.js";
import { scratchFolder } from "../support/cli.js";

const PCAP_HEADER = Buffer.from("d4c3b2a1020004000000000000000000ffff000001000000", "hex");

/** The frames of every file that `--pcap` wrote. */
export function framesIn(folder) {
  return readdirSync(folder).flatMap((name) => {
    const bytes = readFileSync(join(folder, name));
    const frames = [];
    for (let at = PCAP_HEADER.length; at < bytes.length; at += 16 + frames.at(-1).length)
      frames.push(bytes.subarray(at + 16, at + 16 + bytes.readUInt32LE(at + 8)));
    return frames;
  });
}

/** A frame may be `{ bytes, length }`, where the capture has cut it short. */
export function pcapOf(frames) {
  const records = frames.flatMap((frame) => {
    const { bytes = frame, length } = frame;
    const header = Buffer.alloc(16);
    header.writeUInt32LE(bytes.length, 8);
    header.writeUInt32LE(length, 12);
    return [header, bytes];
  });
  return Buffer.concat([PCAP_HEADER, ...records]);
}

/** For each frame: `fields`, as [name, text] in order; and `of(protocol)`, with its fields by their last names. */
export async function dissect(file, ...args) {
  const script = `lua_script:${packageFile("wireshark/p4cast.lua")}`;
  // An empty home keeps out the user's preferences, and an installed copy of the plugin.
  const options = { env: { PATH: process.env.PATH, HOME: scratchFolder() }, maxBuffer: 2 ** 28 };
  const command = ["-n", "-X", script, "-r", file, "-T", "pdml", ...args];
  const { stdout, stderr } = await promisify(execFile)("tshark", command, options);
  expect(stderr).not.toMatch(/lua/i);
  expect(/Lua Error.*/.exec(stdout)?.[0]).toBeUndefined();
  return stdout
    .split("<packet>")
    .slice(1)
    .map((packet) => {
      const fields = [...packet.matchAll(/<field name="([^"]+)"[^>]* show="([^"]*)"/g)].map((match) => match.slice(1));
      const of = (protocol) =>
        fields.flatMap(([name, text]) =>
          name.startsWith(`${protocol}.`) ? [[name.slice(protocol.length + 1), text]] : [],
        );
      return { fields, of };
    });
}

/** As the codecs give it: addresses and flags as numbers, microseconds as milliseconds, and bytes as hex. */
export function codecValue([name, text]) {
  if (/^(filter|groups|payload|token|tag|bitmap|seal\.(session|ciphertext|tag))$/.test(name))
    return text.replaceAll(":", "");
  if (text.includes(".")) return Buffer.from(text.split(".")).readUInt32BE();
  const number = Number({ True: 1, False: 0 }[text] ?? text);
  return name.endsWith("_us") ? (number === 0xffff_ffff ? Number.POSITIVE_INFINITY : number / 1000) : number;
}
