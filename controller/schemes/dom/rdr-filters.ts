import { type Filter, holds, prefixFilter } from "../../../p4/wire/bloom.js";
import type { Switch } from "../../../topo/model.js";

/** The IRDR_BF of every switch that has receivers or could get one, as any capable switch can when a host moves. */
export class RdrFilters {
  readonly #switches: readonly Switch[];
  #filters: Map<Switch, Filter> | undefined;
  #list: Filter[] | undefined;

  constructor(switches: readonly Switch[]) {
    this.#switches = switches.filter(({ legacy }) => !legacy);
  }

  of(rdr: Switch): Filter {
    this.#filters ??= new Map(this.#switches.map((item) => [item, prefixFilter(item.prefix)]));
    return this.#filters.get(rdr) ?? prefixFilter(rdr.prefix);
  }

  /** How many of them the filter holds, by intent or by chance. */
  countIn(filter: Filter): number {
    this.#list ??= this.#switches.map((item) => this.of(item));
    let count = 0;
    for (const element of this.#list) if (holds(filter, element)) count++;
    return count;
  }
}
