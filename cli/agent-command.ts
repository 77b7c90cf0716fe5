import type { Command } from "commander";
import { addAodvAgents } from "./agents/aodv-command.js";
import { addBpmAgent } from "./agents/bpm-command.js";
import { addIslandAgents } from "./agents/island-command.js";
import { addKeygen } from "./agents/keygen-command.js";

/** Each kind adds its subcommand, and loads its agent only when it runs. */
const AGENT_KINDS: ((agent: Command) => void)[] = [addKeygen, addBpmAgent, addAodvAgents, addIslandAgents];

export function addAgentCommand(program: Command): void {
  const agent = program.command("agent").description("run a host agent on real sockets");
  for (const addKind of AGENT_KINDS) addKind(agent);
}
