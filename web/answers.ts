// The parts of the HTTP API's answers that the page reads.

type ByName<T> = Readonly<Record<string, T>>;

export interface Switch {
  readonly name: string;
  readonly label?: string;
  readonly coordinates?: { readonly longitude: number; readonly latitude: number };
  readonly legacy: boolean;
  readonly loopback: string;
  readonly controlled: boolean;
  readonly problem?: string;
}

export interface Link {
  readonly a: string;
  readonly b: string;
  readonly portA: number;
  readonly portB: number;
  readonly up: boolean;
}

export interface Host {
  readonly name: string;
  readonly switch: string;
  readonly port: number;
  readonly ip: string;
}

export interface Topology {
  readonly role: string;
  readonly switches: readonly Switch[];
  readonly links: readonly Link[];
  readonly hosts: readonly Host[];
}

export interface ChannelSummary {
  readonly name: string;
  readonly source: string;
  readonly group: string;
  readonly scheme: string;
}

export interface Channel extends ChannelSummary {
  readonly receivers: readonly string[];
  readonly unserved: ByName<string>;
  readonly tree: readonly (readonly [string, string])[];
  readonly stateNodes: readonly string[];
  readonly roles: ByName<string>;
  readonly details: ByName<unknown>;
}

export interface Report {
  readonly channel: string;
  readonly kind: "send" | "stream";
  readonly ok: boolean;
  readonly sent: number;
  readonly received: ByName<number>;
  readonly duplicates: number;
  readonly unwanted: number;
  readonly unreachable: readonly string[];
  readonly longestGapMs?: ByName<number>;
}

export interface Radio {
  readonly range: number;
  readonly positions: ByName<readonly [number, number]>;
  readonly floods?: number;
  readonly routes?: ByName<ByName<readonly (readonly string[])[]>>;
}

export interface Session {
  readonly islands: readonly {
    readonly members: readonly string[];
    readonly leader?: string;
    readonly ingress?: string;
    readonly egresses: readonly string[];
  }[];
  readonly bridges: readonly (readonly [string, string])[];
}

export interface Lab {
  readonly scheme: string;
  readonly schemes: readonly string[];
  readonly failed: readonly string[];
  readonly links: readonly { readonly up: boolean; readonly packets: number }[];
  readonly channels: readonly (ChannelSummary & { readonly members: readonly string[] })[];
  readonly streaming: readonly string[];
  readonly sends: readonly Report[];
  readonly sessions?: ByName<Session>;
  readonly radio?: Radio;
}

export interface Entry {
  readonly table: string;
  readonly match: ByName<string>;
  readonly action: string;
  readonly params: ByName<string>;
}

export interface Tables {
  readonly entries: readonly Entry[];
  readonly groups: ByName<string>;
}

export type Counters = Readonly<Record<"received" | "sent" | "drops", ByName<{ readonly packets: number }>>>;

export interface Hop {
  readonly from: string;
  readonly to: string;
  readonly parent?: number;
  readonly header: {
    readonly source: string;
    readonly destination: string;
    readonly ttl: number;
    readonly summary: string;
    readonly shim?: { readonly filter?: string };
  };
  readonly entries?: readonly Entry[];
}

export interface Trace {
  readonly hops: readonly Hop[];
  readonly truncated: boolean;
}

export interface Happening {
  readonly type: string;
  readonly time: string;
  readonly message: string;
}
