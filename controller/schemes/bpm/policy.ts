import { type Ipv4, inPrefix, type Prefix } from "../../../common/addresses.js";
import { P4castError, required } from "../../../common/errors.js";
import { readKeyFile } from "../../../common/key-file.js";
import { credentialOf } from "../../../p4/wire/bpm-message.js";
import { parseGroups, type WrittenPolicy } from "./options.js";

export type Right = "send" | "receive";

interface Rule extends Readonly<Record<Right, "anyone" | ReadonlySet<string>>> {
  readonly prefix: Prefix;
}

/** Who may send and receive. The rule with the longest prefix decides, and a group without a rule is shut. */
export class Policy {
  readonly #rules: readonly Rule[];
  /** By the number that stands for each on the wire. */
  readonly #credentials = new Map<number, { readonly name: string; readonly key: Buffer }>();
  /** Credentials whose key files other users can read. */
  readonly exposed: string[] = [];

  /** A credential whose key cannot be read goes to `onError`, and admits nobody. */
  constructor({ credentials, groups }: WrittenPolicy, onError: (error: P4castError) => void) {
    const setOf = (who: "anyone" | string[]): Rule[Right] => (who === "anyone" ? who : new Set(who));
    this.#rules = Object.entries(groups)
      .map(([text, { send, receive }]) => ({
        prefix: required(parseGroups(text), text),
        send: setOf(send),
        receive: setOf(receive),
      }))
      .sort((a, b) => b.prefix.length - a.prefix.length);
    for (const [name, path] of Object.entries(credentials)) {
      try {
        this.#load(name.normalize("NFC"), path);
      } catch (cause) {
        if (!(cause instanceof P4castError)) throw cause;
        onError(new P4castError("bad-input", `credential ${name}: ${cause.message}`, { cause }));
      }
    }
  }

  /** `name` is a host's, or that of a credential which has been proved. */
  allows(right: Right, group: Ipv4, name: string | undefined): boolean {
    const who = this.#rules.find(({ prefix }) => inPrefix(group, prefix))?.[right];
    return who === "anyone" || (name !== undefined && who?.has(name) === true);
  }

  nameOf(credential: number): string | undefined {
    return this.#credentials.get(credential)?.name;
  }

  keyOf(credential: number): Buffer | undefined {
    return this.#credentials.get(credential)?.key;
  }

  #load(name: string, path: string): void {
    const { common: key, isExposed } = readKeyFile(path);
    if (!key) throw new P4castError("bad-input", "its key file needs a line with a key and no address");
    const twin = this.nameOf(credentialOf(key));
    if (twin) throw new P4castError("bad-input", `${twin} has the same key; make another with p4cast agent keygen`);
    this.#credentials.set(credentialOf(key), { name, key });
    if (isExposed) this.exposed.push(name);
  }
}
