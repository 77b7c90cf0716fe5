import type { handleUnaryCall, Server, ServerDuplexStream, ServerWritableStream } from "@grpc/grpc-js";
import {
  EncodedPipelineRequest,
  EncodedPipelineResponse,
  P4RuntimeService,
  type ReadRequest,
  type ReadResponse,
  type StreamMessageRequest,
  type StreamMessageResponse,
} from "../../../p4/runtime/generated/p4runtime.js";
import type { Client } from "./arbitration.js";
import type { Device } from "./device.js";
import { MAX_QUEUED_MESSAGES } from "./listen.js";
import { Rejection, statusOf } from "./status.js";

const API_VERSION = "1.3.0";
const ENTITIES_PER_RESPONSE = 4096;

const SERVICE = {
  ...P4RuntimeService,
  setForwardingPipelineConfig: {
    ...P4RuntimeService.setForwardingPipelineConfig,
    requestDeserialize: (bytes: Buffer): EncodedPipelineRequest => EncodedPipelineRequest.decode(bytes),
  },
  getForwardingPipelineConfig: {
    ...P4RuntimeService.getForwardingPipelineConfig,
    responseSerialize: (value: EncodedPipelineResponse): Buffer =>
      Buffer.from(EncodedPipelineResponse.encode(value).finish()),
  },
};

export function addP4Runtime(server: Server, device: Device): void {
  server.addService(SERVICE, {
    capabilities: unary(() => ({ p4runtimeApiVersion: API_VERSION })),
    setForwardingPipelineConfig: unary(device.setPipeline.bind(device)),
    getForwardingPipelineConfig: unary((request: Parameters<Device["getPipeline"]>[0]) => ({
      config: device.getPipeline(request),
    })),
    write: unary(device.write.bind(device)),
    read: (call: ServerWritableStream<ReadRequest, ReadResponse>) => read(device, call),
    streamChannel: (call: ServerDuplexStream<StreamMessageRequest, StreamMessageResponse>) => attend(device, call),
  });
}

function unary<Request>(answer: (request: Request) => unknown): handleUnaryCall<Request, unknown> {
  return ({ request }, reply) => {
    try {
      reply(null, answer(request) ?? {});
    } catch (error) {
      reply(statusOf(error));
    }
  };
}

function read(device: Device, call: ServerWritableStream<ReadRequest, ReadResponse>): void {
  try {
    const entities = device.read(call.request);
    for (let start = 0; start === 0 || start < entities.length; start += ENTITIES_PER_RESPONSE) {
      call.write({ entities: entities.slice(start, start + ENTITIES_PER_RESPONSE) });
    }
    call.end();
  } catch (error) {
    call.emit("error", statusOf(error));
  }
}

function attend(device: Device, call: ServerDuplexStream<StreamMessageRequest, StreamMessageResponse>): void {
  const client: Client = {
    send(message) {
      // A client that does not keep up loses packets, but never news of who is primary.
      if (message.arbitration || call.writableLength < MAX_QUEUED_MESSAGES) call.write(message);
    },
  };
  let open = true;
  const leave = (): void => {
    open = false;
    device.arbitration.leave(client);
  };
  call.on("data", (message: StreamMessageRequest) => {
    try {
      if (open) device.onStreamMessage(client, message);
    } catch (error) {
      if (!(error instanceof Rejection)) throw error;
      leave();
      call.emit("error", statusOf(error));
    }
  });
  call.on("cancelled", leave);
  call.on("end", () => {
    leave();
    call.end();
  });
}
