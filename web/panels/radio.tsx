import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Actions } from "../actions.js";
import type { Lab, Radio } from "../answers.js";
import { Choice, Panel } from "./parts.js";
import { Traffic } from "./traffic.js";

interface Props {
  readonly lab: Lab;
  readonly radio: Radio;
  readonly actions: Actions;
}

export function RadioPanel({ lab, radio: { positions, routes, floods }, actions }: Props): VNode {
  const hosts = Object.keys(positions);
  const [from, setFrom] = useState(hosts[0] ?? "");
  const [to, setTo] = useState(hosts.at(-1) ?? "");
  return (
    <Panel title={`Routes under ${lab.scheme}`}>
      <div class="row">
        <Choice label="From" options={hosts} value={from} onChoose={setFrom} />
        <Choice label="To" options={hosts} value={to} onChoose={setTo} />
      </div>
      <Traffic lab={lab} name={`${from} to ${to}`} what={{ from, to }} actions={actions} />
      <ol aria-label="Routes">
        {routes?.[from]?.[to]?.map((path, place) => (
          <li key={path.join()}>
            <span class="faint">{place === 0 ? "primary" : "backup"}</span> {path.join(" → ")}
          </li>
        ))}
      </ol>
      <p class="faint">Route discoveries: {floods}</p>
    </Panel>
  );
}
