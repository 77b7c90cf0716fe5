import type { Command } from "commander";

/** Each kind adds its subcommand, and loads its agent only when it runs. */
const AGENT_KINDS: ((agent: Command) => void)[] = [];

export function addAgentCommand(program: Command): void {
  const agent = program.command("agent").description("run a host agent on real sockets");
  for (const addKind of AGENT_KINDS) addKind(agent);
}
