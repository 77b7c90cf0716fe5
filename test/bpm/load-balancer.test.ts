import { expect, onTestFinished, test, vi } from "vitest";
import { Clock } from "../../controller/clock.js";
import { Reporter } from "../../controller/events.js";
import { LoadBalancer } from "../../controller/schemes/bpm/load-balancer.js";
import { NetworkView } from "../../controller/view/network-view.js";
import { scenarioFrom } from "../../lab/scenario/load.js";

test("one LBR is elected for each second of overload, and all are dismissed after ten calm ones", () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const { topology, options } = scenarioFrom({ version: 1, topology: "linear,7", options: { lbrThreshold: 100 } });
  const context = { view: new NetworkView(topology), options, clock: new Clock(), reporter: new Reporter() };
  let inUse = [];
  const balancer = new LoadBalancer(context, {
    use(lbrs) {
      inUse = lbrs;
    },
  });
  context.clock.start();
  const after = (seconds, requests, answered) => {
    for (let left = seconds; left > 0; left--) {
      balancer.counts.requests += requests;
      balancer.counts.answered += answered;
      vi.advanceTimersByTime(1000);
    }
    return inUse;
  };
  expect(after(3, 100, 0)).toEqual([]);
  expect(after(1, 101, 0)).toEqual(["s2"]);
  expect(after(5, 500, 0)).toEqual(["s2", "s4", "s6"]);
  expect(after(20, 1, 60)).toHaveLength(3);
  expect(after(9, 1, 10)).toHaveLength(3);
  expect(after(1, 1, 10)).toEqual([]);
});
