import { formatIpv4 } from "../../../dist/common/addresses.js";
import { seededRandom } from "../../../dist/common/random.js";

export const SCHEMES = ["ssm", "dom", "frm", "bpm", "xcast"];

export const groupOf = (number) => formatIpv4(0xe801_0000 + number);

/** Each has a source and receivers drawn from all hosts. A longer list begins with the shorter one. */
export function randomChannels({ hosts }, count, receiverCount) {
  const random = seededRandom(1);
  return Array.from({ length: count }, (_, number) => {
    const drawn = new Set();
    while (drawn.size <= receiverCount) drawn.add(hosts[Math.floor(random() * hosts.length)].name);
    const [source, ...receivers] = drawn;
    return { name: `c${number}`, source, group: groupOf(number), receivers };
  });
}
