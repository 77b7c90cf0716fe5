import { required } from "../../../common/errors.js";
import { seededRandom } from "../../../common/random.js";
import type { ControllerOptions } from "../../options.js";
import type { Bookings } from "./bookings.js";
import { minStateDistributed } from "./distributed.js";
import { cheapestStates, minState } from "./min-state.js";
import { at, holdersOf, type Shape, type States } from "./shape.js";

/** The result is the same for every order. */
const ORDER_SEED = 1;
/** A state on a switch with a tenth more load costs twice as much. */
const LOAD_EXPONENT = 7;
/** Too small to outweigh a state, in a tree of any size that a topology can have. */
const TIE_BREAK = 1e-6;

/** Places one channel at once, and moves no other. Returns the cause if it does not fit beside them. */
export function placeAlone(
  key: string,
  shape: Shape,
  bookings: Bookings,
  { delta, placement }: ControllerOptions,
): States | string {
  const isFull = (index: number): boolean => !bookings.hasRoom(key, index);
  const refusal = (states: States): string =>
    `there is no room for its state on ${bookings.describe(holdersOf(shape, states).filter(isFull))}`;
  if (holdersOf(shape, shape.fixed).some(isFull)) return refusal(shape.fixed);

  const own = bookings.of(key);
  const cheapest = (price: (index: number) => number, whenFull = Infinity): States | undefined =>
    cheapestStates(shape, delta, (node) => {
      const index = at(shape.switches, node);
      return isFull(index) ? whenFull : price(index);
    });
  let states: States | undefined;
  if (placement === "balancestate") {
    // The states that it has are kept while they will do, which also keeps a placement across a restart.
    states =
      cheapest((index) => (own.has(index) ? 1 : Infinity)) ??
      cheapest((index) => (bookings.loadBeside(key, index) + (own.has(index) ? 0.5 : 1)) ** LOAD_EXPONENT);
  } else {
    const fewest =
      placement === "minstate"
        ? minState(shape, delta)
        : minStateDistributed(shape, delta, seededRandom(ORDER_SEED)).states;
    states = holdersOf(shape, fewest).some(isFull) ? cheapest((index) => (own.has(index) ? 1 : 1 + TIE_BREAK)) : fewest;
  }
  return (
    states ??
    refusal(
      required(
        cheapest(() => TIE_BREAK, 1),
        "placement",
      ),
    )
  );
}
