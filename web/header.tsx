import type { VNode } from "preact";
import type { Actions } from "./actions.js";
import { Button, Form } from "./panels/parts.js";
import type { Snapshot } from "./snapshot.js";

interface Props {
  readonly snapshot: Snapshot;
  readonly isWorking: boolean;
  readonly actions: Actions;
  complain(message: string): void;
}

export function Header({ snapshot: { topology, lab }, isWorking, actions, complain }: Props): VNode {
  const { role, switches, hosts } = topology;
  const find = (typed: string): void => {
    const wanted = typed.toLowerCase();
    const found =
      [...switches, ...hosts].find(({ name }) => name.toLowerCase() === wanted) ??
      hosts.find(({ ip }) => ip === wanted) ??
      switches.find(({ label }) => label?.toLowerCase().includes(wanted));
    if (found) actions.select(found.name);
    else complain(`No switch or host has the name, label or address "${typed}".`);
  };
  const controlled = switches.filter((each) => each.controlled).length;
  return (
    <header>
      <h1>p4cast</h1>
      <span class="faint grow" role="status">
        Controller {role} · {controlled} of {switches.length} switches · {hosts.length} hosts
        {isWorking && " · settling…"}
      </span>
      {lab && <Button onClick={() => actions.play({ restart: "controller" })}>Restart controller</Button>}
      <Form verb="Find" onSubmit={(field) => find(field("wanted"))}>
        <input name="wanted" type="search" required aria-label="Switch or host" placeholder="Switch or host" />
      </Form>
    </header>
  );
}
