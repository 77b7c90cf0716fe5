// The library's whole public surface. What is exported here keeps working in every later release.

export { type ErrorCode, P4castError } from "./common/errors.js";
export type { ChannelStatus, StateCount } from "./controller/channels/status.js";
export { type ClientOptions, P4RuntimeClient } from "./controller/client/client.js";
export type { TlsOptions } from "./controller/client/connection.js";
export { RpcError, WriteError } from "./controller/client/errors.js";
export type { ControllerEvent } from "./controller/events.js";
export type { NetworkPlan } from "./controller/offline-plan.js";
export { type Controller, type ControllerOptions, plan, startController } from "./lab/library/controller.js";
export { type Lab, type LabOptions, run, startLab } from "./lab/library/lab.js";
export type { RunReport } from "./lab/run.js";
export type { SendReport } from "./lab/traffic/flow.js";
export { loadPipeline, type Pipeline } from "./p4/pipeline.js";
export type { Entity, Packet, TableEntry, Update } from "./p4/runtime/entities.js";
