import type { VNode } from "preact";
import type { Actions } from "../actions.js";
import type { Lab, Report } from "../answers.js";
import { Button } from "./parts.js";

const COUNT = 100;

interface Props {
  readonly lab: Lab;
  /** As the lab's reports name the traffic. */
  readonly name: string;
  readonly what: { readonly channel: string } | { readonly from: string; readonly to: string };
  readonly actions: Actions;
}

/** The buttons that send, and what became of the last datagrams. */
export function Traffic({ lab, name, what, actions }: Props): VNode {
  const isStreaming = lab.streaming.includes(name);
  const report = lab.sends.findLast(({ channel, kind }) => channel === name && (kind === "stream" || !isStreaming));
  const stop = { stop: "channel" in what ? what.channel : what };
  return (
    <>
      <div class="row">
        <Button onClick={() => actions.play({ send: { ...what, count: COUNT } })}>Send {COUNT}</Button>
        <Button onClick={() => actions.play(isStreaming ? stop : { stream: what })}>
          {isStreaming ? "Stop stream" : "Start stream"}
        </Button>
        {!(lab.radio && lab.sessions) && <Button onClick={() => actions.trace(what)}>Trace a packet</Button>}
      </div>
      {report && <Delivery report={report} />}
    </>
  );
}

function Delivery({ report }: { readonly report: Report }): VNode {
  const { kind, ok, sent, received, duplicates, unwanted, unreachable, longestGapMs } = report;
  return (
    <>
      <p class={ok ? "good" : "bad"}>
        {kind === "send" ? "Sent" : "Streamed"} {sent}, with {duplicates} duplicates and {unwanted} unwanted.
      </p>
      <div class="scroll">
        <table aria-label="Delivery">
          <tr>
            <th>host</th>
            <th>received</th>
            {longestGapMs && <th>longest gap</th>}
          </tr>
          {Object.entries(received).map(([host, count]) => (
            <tr key={host}>
              <td>{host}</td>
              <td>{count === 0 && unreachable.includes(host) ? "unreachable" : count}</td>
              {longestGapMs && <td>{longestGapMs[host]} ms</td>}
            </tr>
          ))}
        </table>
      </div>
    </>
  );
}
