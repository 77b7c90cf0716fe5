import { useEffect, useState } from "preact/hooks";
import type { Happening } from "./answers.js";
import { request } from "./api.js";

const POLL_MS = 400;
/** The controller shares its thread with the answers, so a page takes at most a fifth of its time. */
const REST_PER_WORK = 4;
const RECONNECT_MS = 1000;
const EVENTS_KEPT = 100;

const pause = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

/** Asks again and again while the tab is visible, and at once when a key changes. An error keeps the last value. */
export function usePoll<T>(load: () => Promise<T>, keys: readonly unknown[]): { value?: T; error?: unknown } {
  const [state, setState] = useState<{ value?: T; error?: unknown }>({});
  useEffect(() => {
    let isWanted = true;
    void (async () => {
      for (let isFirst = true; isWanted; isFirst = false) {
        const startMs = performance.now();
        if (isFirst || !document.hidden) {
          await load().then(
            (value) => isWanted && setState({ value }),
            (error: unknown) => isWanted && setState(({ value }) => ({ value, error })),
          );
        }
        await pause(Math.min(Math.max(POLL_MS, REST_PER_WORK * (performance.now() - startMs)), 10 * POLL_MS));
      }
    })();
    return () => {
      isWanted = false;
    };
  }, [...keys]);
  return state;
}

/** The latest events, the newest first. EventSource cannot send a token, so the stream is read by hand. */
export function useEvents(): readonly Happening[] {
  const [events, setEvents] = useState<readonly Happening[]>([]);
  useEffect(() => {
    let listening = new AbortController();
    const listen = async ({ signal }: AbortController): Promise<void> => {
      for (; !signal.aborted; await pause(RECONNECT_MS)) {
        const add = (news: Happening[]): void => setEvents((old) => [...news.reverse(), ...old].slice(0, EVENTS_KEPT));
        await readEvents(signal, add).catch(() => {});
      }
    };
    // A browser opens six connections to a server, which the streams of hidden tabs would use up.
    const follow = (): void => {
      listening.abort();
      listening = new AbortController();
      if (!document.hidden) void listen(listening);
    };
    follow();
    document.addEventListener("visibilitychange", follow);
    return () => {
      listening.abort();
      document.removeEventListener("visibilitychange", follow);
    };
  }, []);
  return events;
}

async function readEvents(signal: AbortSignal, add: (events: Happening[]) => void): Promise<void> {
  const reader = (await request("events", { signal })).body?.pipeThrough(new TextDecoderStream()).getReader();
  let unfinished = "";
  for (let chunk = await reader?.read(); chunk && !chunk.done; chunk = await reader?.read()) {
    const lines = (unfinished + chunk.value).split("\n");
    unfinished = lines.pop() ?? "";
    add(lines.filter((line) => line.startsWith("data: ")).map((line) => JSON.parse(line.slice("data: ".length))));
  }
}
