import { isMulticast } from "../../common/addresses.js";
import type { Transport } from "../runtime/transport.js";

/** One port of a radio host: multicast goes straight on the air, one hop, and unicast over a routing agent's routes. */
export function radioTransport(air: Transport, routed: Transport): Transport {
  return {
    address: air.address,
    port: air.port,
    send: (to, payload, options) => (isMulticast(to) ? air : routed).send(to, payload, options),
    onDatagram(receive) {
      air.onDatagram(receive);
      routed.onDatagram(receive);
    },
    join: (group) => air.join(group),
    leave: (group) => air.leave(group),
    close() {
      air.close();
      routed.close();
    },
  };
}
