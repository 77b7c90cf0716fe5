import { required } from "../../common/errors.js";
import type { Schema } from "../../p4/runtime/schema.js";
import type { NetworkConfig } from "../config.js";
import { Contract } from "../contract.js";
import { schemeNamed } from "../schemes/list.js";
import type { Scheme } from "../schemes/scheme.js";
import { channelKey } from "./channel.js";

/** Which scheme each channel runs under. It outlives a term of office, as users may change it while running. */
export class SchemeChoice {
  readonly #contract: Contract;
  readonly #default: Scheme;
  readonly #byChannel = new Map<string, Scheme>();

  constructor({ topology, scheme, channels }: NetworkConfig, schema: Schema) {
    this.#contract = Contract.of(schema);
    this.#contract.require(
      topology.radio ? [] : [scheme, ...channels.flatMap((own) => own.scheme ?? [])].map(schemeNamed),
    );
    // A radio network's scheme runs on its hosts, and its switch has no channels.
    this.#default = schemeNamed(topology.radio ? "ssm" : scheme);
    const addresses = new Map(topology.hosts.map(({ name, ip }) => [name, ip]));
    for (const { source, group, scheme: own } of channels) {
      if (own) this.set(channelKey(required(addresses.get(source), source), group), own);
    }
  }

  of(key: string): Scheme {
    return this.#byChannel.get(key) ?? this.#default;
  }

  /** Refuses a scheme that the pipeline lacks. */
  set(key: string, name: string): void {
    const scheme = schemeNamed(name);
    this.#contract.require([scheme]);
    this.#byChannel.set(key, scheme);
  }
}
