/** Numbers must be exact, so wide values are bigints. Text is an IPv4 or MAC address. Reads never return text. */
export type Value = number | bigint | string;

/** A bare value matches exactly, whatever the field's match kind. A wildcard is written by leaving the field out. */
export type Match =
  | Value
  | { readonly value: Value; readonly prefixLength: number }
  | { readonly value: Value; readonly mask: Value }
  | { readonly low: Value; readonly high: Value };

/** Tables, fields, actions and parameters go by their P4Info names, or by their aliases. */
export interface TableEntry {
  readonly table: string;
  readonly match: Readonly<Record<string, Match>>;
  /** Needed, and above 0, where the table has a ternary, range or optional field. The highest wins. */
  readonly priority?: number;
  /** Not needed to delete an entry. */
  readonly action?: string;
  readonly params?: Readonly<Record<string, Value>>;
}

export interface Replica {
  readonly port: number;
  readonly instance: number;
}

export interface MulticastGroup {
  readonly multicastGroup: number;
  readonly replicas: readonly Replica[];
}

export interface CloneSession {
  readonly cloneSession: number;
  readonly replicas: readonly Replica[];
}

/** One index of a meter, which can only be modified. Without a limit it lets everything through. */
export interface MeterSetting {
  readonly meter: string;
  readonly index: number;
  /** In the meter's unit, packets or bytes. The rate is per second. */
  readonly limit?: { readonly rate: number; readonly burst: number };
}

export type Entity = TableEntry | MulticastGroup | CloneSession | MeterSetting;

export interface Update {
  readonly type: "insert" | "modify" | "delete";
  readonly entity: Entity;
}

export interface Traffic {
  readonly packets: number;
  readonly bytes: number;
}

/** A packet-in or a packet-out, with the fields of its controller header by name. */
export interface Packet {
  readonly payload: Buffer;
  readonly metadata: Readonly<Record<string, Value>>;
}
