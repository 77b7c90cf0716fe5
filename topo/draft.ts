import type { Ipv4, Mac } from "../common/addresses.js";
import type { Place } from "./input/place.js";
import type { InterfaceAddress } from "./input/values.js";
import type { Link, Switch } from "./model.js";
import type { Radio } from "./radio/model.js";

// What a reader found in a file, before it is checked and the gaps are filled.

export interface DraftSwitch extends Partial<Omit<Switch, "prefix" | "loopback" | "mac">> {
  readonly name: string;
  readonly place: Place;
}

export interface DraftHost {
  readonly name: string;
  readonly switch: string;
  readonly port?: number;
  readonly address?: InterfaceAddress;
  readonly gateway?: Ipv4;
  readonly mac?: Mac;
  readonly place: Place;
}

export interface DraftLink extends Partial<Link> {
  readonly a: string;
  readonly b: string;
  readonly place: Place;
}

export interface Draft {
  readonly switches: readonly DraftSwitch[];
  readonly hosts: readonly DraftHost[];
  readonly links: readonly DraftLink[];
  readonly radio?: Radio;
  readonly place: Place;
}
