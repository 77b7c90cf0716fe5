import type { P4castError } from "../common/errors.js";

export const EXIT = { success: 0, wrongDelivery: 1, badInput: 2, machineLacks: 3 } as const;

export function exitStatusOf(error: P4castError): number {
  return error.code === "bad-input" ? EXIT.badInput : EXIT.machineLacks;
}
