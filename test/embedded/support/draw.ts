import { seededRandom } from "../../../common/random.js";

/** Seeded choices for building traffic. */
export function drawFrom(seed) {
  const random = seededRandom(seed);
  const below = (limit) => Math.floor(random() * limit);
  const chance = (probability) => random() < probability;
  const bytes = (length) => Buffer.from(Array.from({ length }, () => below(256)));
  return {
    below,
    chance,
    bytes,
    pick: (items) => items[below(items.length)],
    /** Now and then cuts the frame short, or flips a bit among its first bytes, from `start` on. */
    damage(frame, start = 0) {
      if (chance(0.08)) return frame.subarray(0, 1 + below(frame.length));
      const reach = Math.min(frame.length, 64) - start;
      if (chance(0.1) && reach > 0) frame[start + below(reach)] ^= 1 << below(8);
      return frame;
    },
  };
}
