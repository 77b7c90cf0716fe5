import { messageOf } from "../../common/errors.js";
import { RpcError } from "../client/errors.js";
import type { SwitchAddress } from "../config.js";

/** Turns a failure to reach a switch into what the user should change. */
export function adviceFor(
  name: string,
  { address, deviceId }: SwitchAddress,
  usesTls: boolean,
  error: unknown,
): string {
  const { status, details } = error instanceof RpcError ? error : { status: "", details: messageOf(error) };
  const where = `switch ${name} at ${address}`;
  if (status === "NOT_FOUND" || /device.?id/i.test(details)) {
    return `${where} is not device ${deviceId}; set its deviceId in the file to the --device-id that it was started with (0 by default)`;
  }
  if (/ECONNREFUSED|EHOSTUNREACH|ENETUNREACH|ETIMEDOUT|Name resolution|no answer/.test(details)) {
    const cause = /ECONNREFUSED/.test(details)
      ? "nothing listens there"
      : /Name resolution/.test(details)
        ? "no such host"
        : "no answer";
    return `${where} is unreachable (${cause}); start it, or set its grpc in the file to its --grpc-server-addr`;
  }
  if (status === "UNAVAILABLE") {
    const remedy = usesTls
      ? "check that it speaks TLS, that --tls-ca signed its certificate, that --tls-server-name is in that, and whether it wants --tls-cert and --tls-key"
      : "if it speaks TLS, give --tls-ca, and check that this is its P4Runtime port, not its Thrift port";
    return `${where} would not open a session (${details.replace(/\s*Resolution note:.*$/s, "").trim()}); ${remedy}`;
  }
  return `switch ${name}: ${messageOf(error)}`;
}

export function noCpuPortAdvice(name: string): string {
  return `switch ${name} returns no packet-in, so it has no CPU port; start it with "-- --cpu-port 510" (in the P4 tutorials, add "cpu_port": 510 to the switch in topology.json)`;
}

export function cpuPortClashAdvice(name: string, port: number): string {
  return `port ${port} of switch ${name} is its CPU port, but the file gives it to a host or a link; start it with another --cpu-port, such as 510`;
}
