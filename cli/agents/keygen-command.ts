import type { Command } from "commander";
import { createKeyFile } from "../../agents/runtime/keys.js";

export function addKeygen(agent: Command): void {
  agent.command("keygen").description("write a new key file for agents").argument("<file>").action(createKeyFile);
}
