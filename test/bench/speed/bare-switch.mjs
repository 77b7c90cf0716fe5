// The baseline: P4Runtime with nothing of p4cast between the caller and grpc-js while the clock runs.
import { once } from "node:events";
import { credentials } from "@grpc/grpc-js";
import { BATCHES_IN_FLIGHT, DEFAULT_BATCH_SIZE } from "../../../dist/controller/client/writes.js";
import { P4RuntimeClient, P4RuntimeService, WriteRequest } from "../../../dist/p4/runtime/generated/p4runtime.js";
import { ProtoWriter } from "../../../dist/p4/runtime/proto-writer.js";
import { encodeUpdate } from "../../../dist/p4/runtime/update-codec.js";
import { pipeline } from "./switches.mjs";

const ELECTION_ID = { high: 0n, low: 2n };
const CHANNEL = { "grpc.enable_http_proxy": 0, "grpc.enable_retries": 0, "grpc.enable_channelz": 0 };
const same = (bytes) => bytes;

export async function connectBare({ address, deviceId }) {
  const stub = new P4RuntimeClient(address, credentials.createInsecure(), CHANNEL);
  const stream = stub.streamChannel().on("error", () => {});
  const sender = { deviceId: BigInt(deviceId), electionId: ELECTION_ID };
  stream.write({ arbitration: sender });
  await once(stream, "data");
  const head = WriteRequest.encode(WriteRequest.create(sender)).finish();
  const call = (request) =>
    new Promise((resolve, reject) => {
      stub.makeUnaryRequest(P4RuntimeService.write.path, same, same, request, (error) =>
        error ? reject(error) : resolve(),
      );
    });
  return {
    stream,
    encode(updates, batchSize = DEFAULT_BATCH_SIZE) {
      return Array.from({ length: Math.ceil(updates.length / batchSize) }, (_, batch) => {
        const out = new ProtoWriter();
        for (const update of updates.slice(batch * batchSize, (batch + 1) * batchSize)) {
          encodeUpdate(out, update, pipeline.schema);
        }
        return Buffer.concat([head, out.slice()]);
      });
    },
    send(requests) {
      const waiting = requests.values();
      const sendAll = async () => {
        for (const request of waiting) await call(request);
      };
      return Promise.all(Array.from({ length: BATCHES_IN_FLIGHT }, sendAll));
    },
    close() {
      stream.cancel();
      stub.close();
    },
  };
}
