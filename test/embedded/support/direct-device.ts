import { Device } from "../../../bmv2/embedded/server/device.js";
import { LAB_CPU_PORT } from "../../../bmv2/running-switch.js";
import { P4Info } from "../../../p4/runtime/generated/p4info.js";
import {
  SetForwardingPipelineConfigRequest_Action as Action,
  EncodedPipelineRequest,
  ReadRequest,
  StreamMessageRequest,
  Update_Type as UpdateType,
  WriteRequest,
} from "../../../p4/runtime/generated/p4runtime.js";

/** The embedded switch without gRPC, so that all that a packet causes is known when `send` returns. */
export function directDevice({ program, inserts, modifies }) {
  const outputs = [];
  const onFrame = (port, frame) => outputs.push({ port, frame });
  const device = new Device({ deviceId: 0, cpuPort: LAB_CPU_PORT, onFrame, log: (line) => outputs.push({ line }) });
  const client = { send: (message) => message.packet && outputs.push(message) };
  device.arbitration.bid(client, undefined);
  const config = { p4info: P4Info.encode(program.p4info).finish(), p4DeviceConfig: program.json };
  device.setPipeline(EncodedPipelineRequest.create({ action: Action.VERIFY_AND_COMMIT, config }));
  const updatesOf = (type, entities) => entities.map((entity) => ({ type, entity }));
  device.write(
    WriteRequest.create({
      updates: [...updatesOf(UpdateType.INSERT, inserts), ...updatesOf(UpdateType.MODIFY, modifies)],
    }),
  );
  return {
    send(input) {
      if (input.packet) device.onStreamMessage(client, StreamMessageRequest.create(input));
      else device.receive(input.port, input.frame);
      return outputs.splice(0);
    },
    read: (...entities) => device.read(ReadRequest.create({ entities })),
  };
}
