import type { VNode } from "preact";
import type { Actions } from "../actions.js";
import { membersOf, type Snapshot } from "../snapshot.js";
import { Choice, Fold, Form, Panel } from "./parts.js";
import { Traffic } from "./traffic.js";

interface Props {
  readonly snapshot: Snapshot;
  readonly actions: Actions;
}

const json = (value: unknown): VNode => <pre>{JSON.stringify(value, undefined, 1)}</pre>;

export function ChannelPanel({ snapshot, actions }: Props): VNode {
  const { topology, lab, channels, channel, plan, schemeState } = snapshot;
  if (!channel) {
    return (
      <Panel title="No channel yet">
        {lab ? (
          <NewChannel snapshot={snapshot} actions={actions} />
        ) : (
          <p class="faint">
            {topology.role === "active"
              ? "A channel appears when a host joins or sends."
              : "Only the active controller knows the channels."}
          </p>
        )}
      </Panel>
    );
  }
  const { name, source, group, scheme } = channel;
  const isOurs = lab?.channels.some((each) => each.name === name);
  const members = membersOf(snapshot);
  const hosts = topology.hosts.filter((host) => members.has(host.name) || (isOurs && host.name !== source));
  const toggle = (host: string): void =>
    actions.play({ [members.has(host) ? "leave" : "join"]: { channel: name, host } });
  return (
    <Panel title="Channel">
      <div class="row">
        <Choice label="Show" options={channels.map((each) => each.name)} value={name} onChoose={actions.showChannel} />
        {lab && isOurs && lab.schemes.includes(scheme) ? (
          <Choice
            label="Scheme"
            options={lab.schemes}
            value={scheme}
            onChoose={(to) => actions.play({ scheme: { channel: name, to } })}
          />
        ) : (
          `under ${scheme}`
        )}
      </div>
      <p class="faint">
        From {source} to {group}.
        {plan &&
          ` ${plan.tree.length} links; state on ${plan.stateNodes.length} of ${topology.switches.length} switches.`}
      </p>
      <ul class="row scroll" aria-label="Members">
        {hosts.map((host) => (
          <li key={host.name}>
            <button
              type="button"
              class="chip"
              aria-pressed={members.has(host.name)}
              title={isOurs ? "Join or leave" : undefined}
              onClick={() => (isOurs ? toggle(host.name) : actions.select(host.name))}
            >
              {host.name}
            </button>
          </li>
        ))}
      </ul>
      {Object.entries(plan?.unserved ?? {}).map(([host, cause]) => (
        <p key={host} class="bad">
          {host} is not served: {cause}
        </p>
      ))}
      {lab && isOurs && <Traffic lab={lab} name={name} what={{ channel: name }} actions={actions} />}
      {Object.keys(plan?.details ?? {}).length > 0 && (
        <Fold title="Details of the plan">{() => json(plan?.details)}</Fold>
      )}
      {schemeState && <Fold title={`What ${scheme} keeps across channels`}>{() => json(schemeState)}</Fold>}
      {lab && <Fold title="Add a channel">{() => <NewChannel snapshot={snapshot} actions={actions} />}</Fold>}
    </Panel>
  );
}

function NewChannel({ snapshot: { topology, channels }, actions }: Props): VNode {
  const number = channels.length + 1;
  const add = (field: (name: string) => string): void => {
    const channel = { name: field("name"), source: field("source"), group: field("group") };
    actions.addChannel(channel);
  };
  return (
    <Form key={number} verb="Add" onSubmit={add}>
      <label>
        Name <input name="name" required defaultValue={`channel${number}`} />
      </label>
      <label>
        {"Source "}
        <select name="source">
          {topology.hosts.map(({ name }) => (
            <option key={name}>{name}</option>
          ))}
        </select>
      </label>
      <label>
        Group <input name="group" required defaultValue={`232.1.${1 + (number >> 8)}.${number & 255}`} />
      </label>
    </Form>
  );
}
