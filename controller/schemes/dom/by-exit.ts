import { required } from "../../../common/errors.js";
import type { Switch } from "../../../topo/model.js";
import type { Exit, Wiring } from "../../view/wiring.js";

/** A value for each exit of each switch, made when that switch is first asked about. */
export class ByExit<Value> {
  readonly #values = new Map<Switch, readonly { readonly exit: Exit; readonly value: Value }[]>();

  constructor(
    private readonly wiring: Wiring,
    private readonly create: (at: Switch, exit: Exit) => Value,
  ) {}

  all(at: Switch): readonly { readonly exit: Exit; readonly value: Value }[] {
    let values = this.#values.get(at);
    if (!values) {
      values = this.wiring.exitsOf(at.name).map((exit) => ({ exit, value: this.create(at, exit) }));
      this.#values.set(at, values);
    }
    return values;
  }

  get(at: Switch, { port, neighbour }: Exit): Value {
    const found = this.all(at).find(({ exit }) => exit.port === port && exit.neighbour === neighbour);
    return required(found, "exit").value;
  }
}
