import { InvalidArgumentError } from "commander";
import { type Ipv4, isMulticast, parseIpv4 } from "../../common/addresses.js";
import { parseDuration } from "../../common/duration.js";

export function ipv4Argument(text: string): Ipv4 {
  const address = parseIpv4(text);
  if (address === undefined) throw new InvalidArgumentError("Give an IPv4 address, such as 10.0.0.1.");
  return address;
}

/** The address of one host, which the wildcard, a group and broadcast are not. */
export function hostArgument(text: string): Ipv4 {
  const address = ipv4Argument(text);
  if (address !== 0 && address !== 0xffff_ffff && !isMulticast(address)) return address;
  throw new InvalidArgumentError("Give the address of one host, such as 10.0.0.1.");
}

export function integerArgument(lowest: number, highest: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= lowest && Number(text) <= highest) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${lowest} to ${highest}.`);
  };
}

export const portArgument = integerArgument(1, 65_535);

/** Gives milliseconds. */
export function durationArgument(text: string): number {
  const ms = parseDuration(text);
  if (ms === undefined || ms < 1)
    throw new InvalidArgumentError("Give a duration of 1ms or more, such as 500ms or 2s.");
  return ms;
}
