import { eachRun, type Sample, type Setting } from "../experiment.js";

interface Row {
  readonly scheme: string;
  readonly deliveryRatio: number;
}

export const DELIVERY = { metric: "deliveredPercent", title: "Delivery", yLabel: "Datagrams delivered, %", most: 100 };
export const DELAY = { metric: "meanDelayMs", title: "End-to-end delay", yLabel: "Mean delay, ms" };

/** Samples from an experiment that runs host agents in virtual time, and gives a row for each scheme. */
export async function simulated(
  setting: Setting,
  sizes: readonly number[],
  rowsOf: (size: number, seed: number) => readonly Row[],
): Promise<Sample[]> {
  const found: Sample[] = [];
  for (const [run, random] of eachRun(setting)) {
    for (const x of sizes) {
      for (const { scheme, deliveryRatio, ...figures } of rowsOf(x, Math.floor(random() * 2 ** 31))) {
        found.push({ series: scheme, x, run, values: { deliveredPercent: 100 * deliveryRatio, ...figures } });
      }
    }
  }
  return found;
}
