const AT_ONCE = 4;
const PROGRESS_EVERY_MS = 1000;

interface StartAllOptions {
  /** What the items are, in the plural. */
  readonly noun: string;
  readonly signal?: AbortSignal;
  readonly onProgress?: (text: string) => void;
}

/** Starts a few items at a time. After a failure it waits for those under way, so that the caller can stop them all. */
export async function startAll<T>(
  items: readonly T[],
  start: (item: T) => Promise<void>,
  { noun, signal, onProgress }: StartAllOptions,
): Promise<void> {
  const waiting = items.values();
  const failures: unknown[] = [];
  let started = 0;
  let reportedMs = performance.now();
  const work = async (): Promise<void> => {
    for (const item of waiting) {
      if (failures.length > 0 || signal?.aborted) return;
      await start(item);
      if (++started < items.length && performance.now() - reportedMs < PROGRESS_EVERY_MS) continue;
      reportedMs = performance.now();
      onProgress?.(`started ${started} of ${items.length} ${noun}`);
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, () => work().catch((error: unknown) => failures.push(error))));
  signal?.throwIfAborted();
  if (failures.length > 0) throw failures[0];
}
