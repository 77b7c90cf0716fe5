import type { VNode } from "preact";
import { useEvents } from "../live.js";
import { Panel } from "./parts.js";

const WARNINGS = ["refused", "drift", "wiring", "problem", "lost"];

export function EventsPanel(): VNode {
  const events = useEvents();
  return (
    <Panel title="Events">
      {events.length === 0 && <p class="faint">None since this page was opened.</p>}
      <ol class="scroll">
        {events.map(({ type, time, message }, index) => (
          <li key={index} class={WARNINGS.includes(type) ? "bad" : ""}>
            <span class="faint">{new Date(time).toTimeString().slice(0, "00:00:00".length)}</span> {message}
          </li>
        ))}
      </ol>
    </Panel>
  );
}
