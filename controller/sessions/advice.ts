import { messageOf } from "../../common/errors.js";
import { RpcError } from "../client/errors.js";
import type { SwitchAddress } from "../config.js";

type Rule = readonly [sign: RegExp, words: string];

const UNREACHABLE: readonly Rule[] = [
  [/ECONNREFUSED/, "nothing listens there"],
  [/Name resolution/, "no such host"],
  [/EHOSTUNREACH|ENETUNREACH|ETIMEDOUT|no answer/, "no answer"],
];

/** The first that fits wins. */
const TLS_FAULTS: readonly Rule[] = [
  [
    /wrong version number|packet length too long/,
    "does not speak TLS; leave out the --tls options, or start it with --grpc-server-ssl",
  ],
  [/ALTNAME|does not match/, "has a certificate for another name; give that name with --tls-server-name"],
  [/has expired|not yet valid/, "has a certificate that is not valid now; renew it, or set this machine's clock"],
  [
    /unable to (verify|get)|self.signed|signature failure/,
    "has a certificate that is not trusted; give the authority that signed it with --tls-ca",
  ],
  // BMv2 hangs up on a client that it does not trust, and says nothing.
  [
    /^/,
    "ended the TLS session; if it wants mutual TLS, give --tls-cert and --tls-key, signed by its --grpc-server-cacert",
  ],
];

const wordsFor = (rules: readonly Rule[], details: string): string | undefined =>
  rules.find(([sign]) => sign.test(details))?.[1];

/**
 * Turns a failure to reach a switch into what the user should change. gRPC's own text is left out where it holds
 * a time, which would make each retry look like a new problem.
 */
export function adviceFor(
  name: string,
  { address, deviceId }: SwitchAddress,
  usesTls: boolean,
  error: unknown,
): string {
  const { status, details } = error instanceof RpcError ? error : { status: "", details: messageOf(error) };
  const where = `switch ${name} at ${address}`;
  // BMv2 opens a session with any id, and finds out only when it is given a pipeline.
  if (status === "NOT_FOUND" || /device.?id|assign device/i.test(details)) {
    return `${where} is not device ${deviceId}; set its deviceId in the file to the --device-id that it was started with (0 by default)`;
  }
  const cause = wordsFor(UNREACHABLE, details);
  if (cause)
    return `${where} is unreachable (${cause}); start it, or set its grpc in the file to its --grpc-server-addr`;
  if (status === "DEADLINE_EXCEEDED") return `${where} did not answer in time; trying again`;
  if (status !== "UNAVAILABLE") return `switch ${name}: ${messageOf(error)}`;
  if (usesTls) return `${where} ${wordsFor(TLS_FAULTS, details)}`;
  return `${where} would not open a session; if it speaks TLS, give --tls-ca; if not, check that this is its P4Runtime port, not its Thrift port`;
}

export function noCpuPortAdvice(name: string): string {
  return `switch ${name} returns no packet-in, so it has no CPU port; start it with "-- --cpu-port 510" (in the P4 tutorials, add "cpu_port": 510 to the switch in topology.json)`;
}

export function cpuPortClashAdvice(name: string, port: number): string {
  return `port ${port} of switch ${name} is its CPU port, but the file gives it to a host or a link; start it with another --cpu-port, such as 510`;
}
