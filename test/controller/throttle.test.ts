import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, test } from "vitest";
import { Throttle } from "../../common/throttle.js";

test("work waits in order while the limit is reached, and a failure frees its share", async () => {
  const throttle = new Throttle(10);
  const started = [];
  const results = [6, 50, 1, 9, 1].map((weight) =>
    throttle.run(weight, () => new Promise((resolve, reject) => started.push({ weight, resolve, reject }))),
  );
  const outcomes = Promise.allSettled(results);
  const weights = async () => nextTurn().then(() => started.map(({ weight }) => weight));
  expect(await weights()).toEqual([6, 50]);
  started[0].resolve();
  expect(await weights()).toEqual([6, 50]);
  started[1].reject(new Error("refused"));
  expect(await weights()).toEqual([6, 50, 1, 9]);
  started[2].resolve();
  expect(await weights()).toEqual([6, 50, 1, 9, 1]);
  for (const { resolve } of started) resolve();
  expect((await outcomes).map(({ status }) => status === "rejected")).toEqual([false, true, false, false, false]);
});
