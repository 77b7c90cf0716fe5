import { readFileSync, statSync } from "node:fs";
import type { Command } from "commander";
import { messageOf, P4castError } from "../common/errors.js";
import type { TlsOptions } from "../controller/client/connection.js";

const MAX_PEM_BYTES = 4 * 1024 * 1024;

export interface TlsFlags {
  readonly tls?: boolean;
  readonly tlsCa?: string;
  readonly tlsCert?: string;
  readonly tlsKey?: string;
  readonly tlsServerName?: string;
}

export function withTlsFlags(command: Command): Command {
  return command
    .option("--tls", "reach the switches over TLS; every other --tls option implies it")
    .option("--tls-ca <file>", "the authority that signed the switches' certificates (default: the system's)")
    .option("--tls-cert <file>", "this controller's certificate, for mutual TLS")
    .option("--tls-key <file>", "the key of that certificate")
    .option("--tls-server-name <name>", "the name in the switches' certificates, if not the host of their address");
}

export function tlsOptionsFrom({ tls, tlsCa, tlsCert, tlsKey, tlsServerName }: TlsFlags): TlsOptions | undefined {
  if ([tls, tlsCa, tlsCert, tlsKey, tlsServerName].every((flag) => flag === undefined)) return undefined;
  if ((tlsCert === undefined) !== (tlsKey === undefined)) {
    throw new P4castError("bad-input", "mutual TLS needs both --tls-cert and --tls-key");
  }
  return {
    ca: readPem("--tls-ca", tlsCa, "CERTIFICATE"),
    certificate: readPem("--tls-cert", tlsCert, "CERTIFICATE"),
    key: readPem("--tls-key", tlsKey, "PRIVATE KEY"),
    serverName: tlsServerName,
  };
}

/** Node takes a file with no certificate in it as an empty list, and the handshake then blames the switch. */
function readPem(flag: string, path: string | undefined, kind: string): Buffer | undefined {
  if (path === undefined) return undefined;
  try {
    const file = statSync(path);
    if (!file.isFile() || file.size > MAX_PEM_BYTES) throw new Error("it is not a file of at most 4 MB");
    const pem = readFileSync(path);
    if (pem.includes(`${kind}-----`)) return pem;
    throw new Error(`it holds no ${kind.toLowerCase()} in PEM`);
  } catch (cause) {
    throw new P4castError("bad-input", `${flag} ${JSON.stringify(path)} cannot be used: ${messageOf(cause)}`, {
      cause,
    });
  }
}
