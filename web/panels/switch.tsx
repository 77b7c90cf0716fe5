import type { VNode } from "preact";
import type { Actions, Selection } from "../actions.js";
import type { Counters, Switch, Tables, Topology } from "../answers.js";
import { get, messageOf } from "../api.js";
import { usePoll } from "../live.js";
import type { Snapshot } from "../snapshot.js";
import { Button, EntryLine, Fold, Panel } from "./parts.js";

const MAX_ENTRIES_SHOWN = 500;

interface Props {
  readonly snapshot: Snapshot;
  readonly shown: Switch;
  readonly actions: Actions;
}

export function SwitchPanel({ snapshot: { topology, lab, plan }, shown, actions }: Props): VNode {
  const { name, label, loopback, legacy, problem } = shown;
  const hasFailed = lab?.failed.includes(name);
  const { value, error } = usePoll(
    () => Promise.all([get<Counters>("switches", name, "counters"), get<Tables>("switches", name, "tables")]),
    [name],
  );
  const [counters, tables] = error ? [] : (value ?? []);
  const drops = Object.entries(counters?.drops ?? {}).map(([reason, { packets }]) => `${reason} ${packets}`);
  return (
    <Panel title={`Switch ${name}`} onClose={() => actions.select(undefined)}>
      <p class="faint">{[label, loopback, legacy && "legacy", plan?.roles[name]].filter(Boolean).join(" · ")}</p>
      {lab && (
        <div class="row">
          <Button onClick={() => actions.play({ [hasFailed ? "restore" : "fail"]: name })}>
            {hasFailed ? "Restore switch" : "Fail switch"}
          </Button>
          <Button onClick={() => actions.play({ restart: name })}>Restart blank</Button>
        </div>
      )}
      {(problem !== undefined || error !== undefined) && <p class="bad">{problem ?? messageOf(error)}</p>}
      <div class="scroll">
        <table aria-label="Ports">
          <tr>
            <th>port</th>
            <th>to</th>
            <th>packets in</th>
            <th>packets out</th>
          </tr>
          {portsOf(topology, name).map(({ port, peer, selection }) => (
            <tr key={port}>
              <td>{port}</td>
              <td>
                <button type="button" class="chip" onClick={() => actions.select(selection)}>
                  {peer}
                </button>
              </td>
              <td>{counters && (counters.received[port]?.packets ?? 0)}</td>
              <td>{counters && (counters.sent[port]?.packets ?? 0)}</td>
            </tr>
          ))}
        </table>
      </div>
      {counters && <p class="faint">Drops: {drops.join(", ") || "none"}</p>}
      {tables && <TableList tables={tables} />}
    </Panel>
  );
}

function portsOf({ hosts, links }: Topology, name: string): { port: number; peer: string; selection: Selection }[] {
  return [
    ...hosts.filter((host) => host.switch === name).map(({ port, name: peer }) => ({ port, peer, selection: peer })),
    ...links.flatMap(({ a, b, portA, portB }, selection) => {
      if (a === name) return { port: portA, peer: b, selection };
      return b === name ? { port: portB, peer: a, selection } : [];
    }),
  ].sort((a, b) => a.port - b.port);
}

function TableList({ tables: { entries, groups } }: { readonly tables: Tables }): VNode {
  const names = [...new Set(entries.map(({ table }) => table))];
  return (
    <>
      {names.map((name) => {
        const own = entries.filter(({ table }) => table === name);
        return (
          <Fold key={name} title={`${name} (${own.length})`}>
            {() => (
              <ul class="entries">
                {own.slice(0, MAX_ENTRIES_SHOWN).map((entry, index) => (
                  <li key={index}>
                    <EntryLine entry={entry} />
                  </li>
                ))}
                {own.length > MAX_ENTRIES_SHOWN && <li class="faint">and {own.length - MAX_ENTRIES_SHOWN} more</li>}
              </ul>
            )}
          </Fold>
        );
      })}
      <Fold title={`multicast groups (${Object.keys(groups).length})`}>
        {() => <pre>{Object.entries(groups).map(([id, ports]) => `${id} → ports ${ports || "none"}\n`)}</pre>}
      </Fold>
    </>
  );
}
