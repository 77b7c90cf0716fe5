import type { VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import type { Hop, Trace } from "../answers.js";
import { Button, EntryLine, Panel } from "./parts.js";

const BITS_IN_A_ROW = 40;

interface Props {
  readonly trace: Trace;
  /** An index into the trace's hops. */
  readonly current: number;
  onPick(hop: number): void;
  onClose(): void;
}

/** Each branch to its end before the next, as a person would follow it. */
function branchByBranch(hops: readonly Hop[]): number[] {
  const children = new Map<number | undefined, number[]>();
  for (const [index, { parent }] of hops.entries()) children.set(parent, [index, ...(children.get(parent) ?? [])]);
  const order: number[] = [];
  const stack = children.get(undefined) ?? [];
  for (let index = stack.pop(); index !== undefined; index = stack.pop()) {
    order.push(index);
    stack.push(...(children.get(index) ?? []));
  }
  return order;
}

export function TracePanel({ trace: { hops, truncated }, current, onPick, onClose }: Props): VNode {
  const list = useRef<HTMLOListElement>(null);
  useEffect(
    () => list.current?.querySelector('[aria-current="true"]')?.scrollIntoView({ block: "nearest" }),
    [current],
  );
  const order = branchByBranch(hops);
  const place = order.indexOf(current);
  const hop = hops[current];
  return (
    <Panel title="Packet trace" onClose={onClose}>
      <div class="row">
        <Button onClick={() => onPick(order[place - 1] ?? current)}>Previous</Button>
        <Button onClick={() => onPick(order[place + 1] ?? current)}>Next</Button>
        <span class="faint">
          {hop ? `hop ${place + 1} of ${truncated ? "the first " : ""}${hops.length}` : "It did not leave its source."}
        </span>
      </div>
      <ol class="hops scroll" ref={list}>
        {order.map((index) => (
          <li key={index}>
            <button type="button" aria-current={index === current} onClick={() => onPick(index)}>
              <b>
                {hops[index]?.from} → {hops[index]?.to}
              </b>{" "}
              {hops[index]?.header.summary}
            </button>
          </li>
        ))}
      </ol>
      {hop && <HopDetails hop={hop} parent={hops[hop.parent ?? -1]} />}
    </Panel>
  );
}

function HopDetails({
  hop: { to, header, entries },
  parent,
}: {
  readonly hop: Hop;
  readonly parent: Hop | undefined;
}): VNode {
  return (
    <div aria-live="polite">
      <p>
        {header.summary}
        <br />
        <code>
          {header.source} → {header.destination}, TTL {header.ttl}
        </code>
      </p>
      {header.shim?.filter && <Bits filter={header.shim.filter} before={parent?.header.shim?.filter ?? ""} />}
      {entries && (
        <p class="faint">
          {entries.length > 0 ? "Entries" : "No entry"} hit in {to}
        </p>
      )}
      <ul class="entries">
        {entries?.map((entry, index) => (
          <li key={index}>
            <code class="faint">{entry.table} </code>
            <EntryLine entry={entry} />
          </li>
        ))}
      </ul>
    </div>
  );
}

/** A square for each bit of a filter. Those that the last switch cleared are hollow. */
function Bits({ filter, before }: { readonly filter: string; readonly before: string }): VNode {
  const isSet = (hex: string, bit: number): boolean =>
    ((Number.parseInt(hex[bit >> 2] ?? "0", 16) >> (3 - (bit & 3))) & 1) === 1;
  const states = Array.from({ length: 4 * filter.length }, (_, bit) =>
    isSet(filter, bit) ? "on" : isSet(before, bit) ? "cleared" : "off",
  );
  const count = (wanted: string): number => states.filter((state) => state === wanted).length;
  return (
    <svg class="bits" role="img" viewBox={`0 0 ${BITS_IN_A_ROW} ${states.length / BITS_IN_A_ROW}`}>
      <title>{`The filter: ${count("on")} bits set, ${count("cleared")} cleared by the last switch`}</title>
      {states.map((state, bit) => (
        <rect
          key={bit}
          class={state}
          x={(bit % BITS_IN_A_ROW) + 0.1}
          y={Math.floor(bit / BITS_IN_A_ROW) + 0.1}
          width={0.8}
          height={0.8}
        />
      ))}
    </svg>
  );
}
