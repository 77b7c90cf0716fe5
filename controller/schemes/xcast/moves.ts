import type { Bookings } from "./bookings.js";
import type { Placed } from "./placed.js";
import { addLoad, at, holdersOf } from "./shape.js";

/**
 * The moves of a solution that can still be made, since the loads may have changed while it was being found.
 * That is all of them, if together they raise no switch past its capacity or `peak`; or else each that does not.
 */
export function affordableMoves(moves: readonly Placed[], bookings: Bookings, peak: number): readonly Placed[] {
  let loads = bookings.loads;
  const tryTogether = (some: readonly Placed[]): boolean => {
    const after = [...loads];
    for (const { channel, shape, states } of some) {
      addLoad(after, bookings.of(channel.key), -1);
      addLoad(after, holdersOf(shape, states), 1);
    }
    const fits = after.every(
      (load, index) => load <= at(loads, index) || load <= Math.min(peak, at(bookings.capacities, index)),
    );
    if (fits) loads = after;
    return fits;
  };
  return tryTogether(moves) ? moves : moves.filter((move) => tryTogether([move]));
}
