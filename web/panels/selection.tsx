import type { VNode } from "preact";
import type { Actions, Selection } from "../actions.js";
import type { Host } from "../answers.js";
import { membersOf, type Snapshot } from "../snapshot.js";
import { Button, Form, Panel } from "./parts.js";
import { SwitchPanel } from "./switch.js";

interface Props {
  readonly snapshot: Snapshot;
  readonly actions: Actions;
}

export function SelectionPanel({ selection, ...props }: Props & { readonly selection: Selection | undefined }): VNode {
  const { topology, lab } = props.snapshot;
  const shown = topology.switches.find(({ name }) => name === selection);
  const host = topology.hosts.find(({ name }) => name === selection);
  if (shown) return <SwitchPanel key={shown.name} shown={shown} {...props} />;
  if (host) return <HostPanel key={host.name} host={host} {...props} />;
  if (typeof selection === "number") return <LinkPanel index={selection} {...props} />;
  const hint = lab?.radio
    ? "Click a host to move it or fail it."
    : `Click ${lab ? "a link to break it, or " : ""}a switch to see its entries.`;
  return <section class="faint">{hint}</section>;
}

function LinkPanel({ snapshot: { topology, lab }, index, actions }: Props & { readonly index: number }): VNode | null {
  const link = topology.links[index];
  if (!link) return null;
  const { a, b, portA, portB, up } = link;
  const actual = lab?.links[index];
  const deadEnd = [a, b].find((end) => lab?.failed.includes(end));
  return (
    <Panel title={`Link ${a} – ${b}`} onClose={() => actions.select(undefined)}>
      <p class="faint">
        {a}:{portA} to {b}:{portB}
        {actual && ` · ${actual.packets} packets`}
        {topology.role === "active" && ` · the controller sees it ${up ? "up" : "down"}`}
      </p>
      {deadEnd !== undefined && <p class="bad">{deadEnd} has failed.</p>}
      {actual && deadEnd === undefined && (
        <Button onClick={() => actions.play({ [actual.up ? "fail" : "restore"]: [a, b] })}>
          {actual.up ? "Fail link" : "Restore link"}
        </Button>
      )}
    </Panel>
  );
}

function HostPanel({
  snapshot,
  host: { name, ip, switch: at, port },
  actions,
}: Props & { readonly host: Host }): VNode {
  const { topology, lab, channel } = snapshot;
  const position = lab?.radio?.positions[name];
  const [hasFailed, isMember] = [lab?.failed.includes(name), membersOf(snapshot).has(name)];
  const move = (field: (name: string) => string): void =>
    actions.play({ move: { host: name, to: position ? [Number(field("x")), Number(field("y"))] : field("to") } });
  return (
    <Panel title={`Host ${name}`} onClose={() => actions.select(undefined)}>
      <p class="faint">
        {ip} at {position?.map(Math.round).join(", ") ?? `${at}:${port}`}
      </p>
      {lab && (
        <div class="row">
          {channel && channel.source !== name && (
            <Button
              onClick={() => actions.play({ [isMember ? "leave" : "join"]: { channel: channel.name, host: name } })}
            >
              {isMember ? "Leave" : "Join"} {channel.name}
            </Button>
          )}
          <Button onClick={() => actions.play({ [hasFailed ? "restore" : "fail"]: name })}>
            {hasFailed ? "Restore host" : "Fail host"}
          </Button>
        </div>
      )}
      {lab && (
        <Form verb="Move" onSubmit={move}>
          {position ? (
            ["x", "y"].map((axis, index) => (
              <label key={axis}>
                {axis}{" "}
                <input
                  name={axis}
                  type="number"
                  step="any"
                  required
                  defaultValue={String(Math.round(position[index] ?? 0))}
                />
              </label>
            ))
          ) : (
            <select name="to" aria-label="Switch to move to">
              {topology.switches.map((each) => (
                <option key={each.name}>{each.name}</option>
              ))}
            </select>
          )}
        </Form>
      )}
    </Panel>
  );
}
