// A P4Runtime client that sends whatever it is given, and answers with the names of status codes.
import { credentials, status } from "@grpc/grpc-js";
import { LOOPBACK_CHANNEL } from "../../../bmv2/dataplane-client.js";
import { until } from "../../../common/until.js";
import {
  SetForwardingPipelineConfigRequest_Action as Action,
  GetForwardingPipelineConfigRequest,
  P4RuntimeClient,
  ReadRequest,
  SetForwardingPipelineConfigRequest,
  StreamMessageRequest,
  Error as UpdateError,
  Update_Type as UpdateType,
  WriteRequest,
} from "../../../p4/runtime/generated/p4runtime.js";
import { Status } from "../../../p4/runtime/generated/rpc.js";

export class RawClient {
  /** What came on the stream and has not been taken. The last item is `{ ended }`, with the stream's status. */
  inbox = [];
  onMessage = (message) => this.inbox.push(message);

  constructor({ grpcAddress, deviceId }) {
    const options = { ...LOOPBACK_CHANNEL, "grpc.max_receive_message_length": -1 };
    this.stub = new P4RuntimeClient(grpcAddress, credentials.createInsecure(), options);
    this.deviceId = BigInt(deviceId);
  }

  send(message) {
    this.stream ??= this.stub
      .streamChannel()
      .on("data", (received) => this.onMessage(received))
      .on("error", () => {})
      .on("status", ({ code }) => this.inbox.push({ ended: status[code] }));
    this.stream.write(StreamMessageRequest.create(message));
  }

  async next() {
    await until("a message on the stream", () => this.inbox.length > 0);
    return this.inbox.shift();
  }

  /** The next news of arbitration, such as "ALREADY_EXISTS 9", where 9 is the primary's election id. */
  async standing() {
    const { arbitration, ended } = await this.next();
    return ended ?? `${status[arbitration.status.code]} ${arbitration.electionId.low}`;
  }

  bid(low, high = 0) {
    this.electionId = { high: BigInt(high), low: BigInt(low) };
    this.send({ arbitration: { deviceId: this.deviceId, electionId: this.electionId } });
    return this.standing();
  }

  call(method, Request, fields) {
    const request = Request.create({ deviceId: this.deviceId, electionId: this.electionId, ...fields });
    return new Promise((resolve) => {
      this.stub[method](request, (error, response) => resolve({ code: status[error?.code ?? 0], error, response }));
    });
  }

  setPipeline({ p4info, json }, { action = Action.VERIFY_AND_COMMIT, cookie = undefined } = {}) {
    const config = { p4info, p4DeviceConfig: json, cookie: cookie && { cookie } };
    return this.call("setForwardingPipelineConfig", SetForwardingPipelineConfigRequest, { action, config });
  }

  getPipeline(responseType) {
    return this.call("getForwardingPipelineConfig", GetForwardingPipelineConfigRequest, { responseType });
  }

  /** The code of each update, or else the one code of a request that failed as a whole. */
  async write(type, entities, fields = {}) {
    const updates = entities.map((entity) => ({ type, entity }));
    const { code, error } = await this.call("write", WriteRequest, { updates, ...fields });
    if (!error) return entities.map(() => code);
    if (code !== "UNKNOWN") return code;
    const { details } = Status.decode(error.metadata.get("grpc-status-details-bin")[0]);
    return details.map(({ value }) => status[UpdateError.decode(value).canonicalCode]);
  }

  insert = (...entities) => this.write(UpdateType.INSERT, entities);
  modify = (...entities) => this.write(UpdateType.MODIFY, entities);
  delete = (...entities) => this.write(UpdateType.DELETE, entities);

  /** The entities, or else the code of the failure. */
  async read(...entities) {
    const found = [];
    try {
      for await (const response of this.stub.read(ReadRequest.create({ deviceId: this.deviceId, entities }))) {
        found.push(...response.entities);
      }
    } catch (error) {
      return status[error.code];
    }
    return found;
  }

  close() {
    this.stream?.cancel();
    this.stub.close();
  }
}
