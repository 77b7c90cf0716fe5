import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import type { Actions, Selection } from "./actions.js";
import type { Trace } from "./answers.js";
import { keepToken, messageOf, post, Refusal } from "./api.js";
import { Header } from "./header.js";
import { usePoll } from "./live.js";
import { NetworkMap } from "./map/network-map.js";
import type { ScenePath } from "./map/scene.js";
import { ChannelPanel } from "./panels/channel.js";
import { EventsPanel } from "./panels/events.js";
import { Form } from "./panels/parts.js";
import { RadioPanel } from "./panels/radio.js";
import { SelectionPanel } from "./panels/selection.js";
import { TracePanel } from "./panels/trace.js";
import { Snapshots } from "./snapshot.js";

interface Tracing {
  readonly trace: Trace;
  readonly current: number;
}

export function App(): VNode {
  const [wantedChannel, showChannel] = useState<string | undefined>(undefined);
  const [selection, setSelection] = useState<Selection | undefined>(undefined);
  const [tracing, setTracing] = useState<Tracing | undefined>(undefined);
  const [complaint, complain] = useState<string | undefined>(undefined);
  const [underWay, setUnderWay] = useState(0);
  const snapshots = useMemo(() => new Snapshots(), []);
  const { value: snapshot, error } = usePoll(() => snapshots.take(wantedChannel), [wantedChannel, underWay]);

  if (error instanceof Refusal && error.status === 401) return <SignIn />;
  if (!snapshot) return <p class="sign-in">{error ? messageOf(error) : "Loading…"}</p>;

  const attempt = (work: Promise<unknown>): void => {
    complain(undefined);
    setUnderWay((count) => count + 1);
    work.catch((cause: unknown) => complain(messageOf(cause))).finally(() => setUnderWay((count) => count - 1));
  };
  const actions: Actions = {
    select(next) {
      complain(undefined);
      setSelection(next);
    },
    showChannel(name) {
      setTracing(undefined);
      showChannel(name);
    },
    play: (step) => attempt(post("lab/steps", step)),
    addChannel: (channel) => attempt(post("lab/channels", channel).then(() => actions.showChannel(channel.name))),
    trace: (what) => attempt(post<Trace>("lab/traces", what).then((trace) => setTracing({ trace, current: 0 }))),
  };
  const { lab } = snapshot;
  const notice = error ? messageOf(error) : complaint;
  return (
    <>
      <Header snapshot={snapshot} isWorking={underWay > 0} actions={actions} complain={complain} />
      <main>
        <NetworkMap
          snapshot={snapshot}
          selection={selection}
          hop={tracing && pathOf(tracing, lab?.radio !== undefined)}
          select={actions.select}
        />
        {notice && (
          <p class="notice bad" role="alert">
            {notice}
          </p>
        )}
      </main>
      <aside>
        <SelectionPanel snapshot={snapshot} selection={selection} actions={actions} />
        {tracing && (
          <TracePanel
            {...tracing}
            onPick={(current) => setTracing({ ...tracing, current })}
            onClose={() => setTracing(undefined)}
          />
        )}
        {lab?.radio && !lab.sessions ? (
          <RadioPanel lab={lab} radio={lab.radio} actions={actions} />
        ) : (
          <ChannelPanel snapshot={snapshot} actions={actions} />
        )}
        <EventsPanel />
      </aside>
    </>
  );
}

/** The switch that plays a radio is not on the map, so there a hop is drawn from host to host. */
function pathOf({ trace: { hops }, current }: Tracing, isRadio: boolean): ScenePath | undefined {
  const hop = hops[current];
  if (!hop) return undefined;
  const [before, after] = isRadio ? [hops[hop.parent ?? -1], hops.find(({ parent }) => parent === current)] : [];
  const isLeavingHost = !before || before.to !== hops[0]?.to;
  return { kind: "hop", nodes: isLeavingHost ? [hop.from, after?.to ?? hop.to] : [before.from, hop.to] };
}

function SignIn(): VNode {
  return (
    <div class="sign-in">
      <p>This p4cast needs the token that it was given in P4CAST_HTTP_TOKEN.</p>
      <Form verb="Open" onSubmit={(field) => keepToken(field("token"))}>
        <label>
          Token <input name="token" type="password" required pattern="[!-~]+" autocomplete="off" />
        </label>
      </Form>
    </div>
  );
}
