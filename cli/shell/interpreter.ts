import { Place } from "../../topo/input/place.js";
import { unknown } from "../../topo/input/suggest.js";
import { columns } from "../output/columns.js";
import { type Bench, FEATURES, type ShellCommand } from "./command.js";
import { DOM_COMMANDS } from "./dom-commands.js";
import { checkWords, choicesAt, nameOf } from "./grammar.js";
import { runOnHost } from "./host-command.js";
import { LOOK_COMMANDS } from "./look-commands.js";
import { PINGALL } from "./ping.js";
import { STEP_COMMANDS } from "./step-commands.js";
import { TRACE_COMMANDS } from "./trace-commands.js";
import { spell, splitWords, typedWords } from "./words.js";

const COMMANDS = [...LOOK_COMMANDS, ...TRACE_COMMANDS, ...STEP_COMMANDS, ...DOM_COMMANDS, PINGALL];
const ON_HOST = ["HOST COMMAND", "run a command on a Linux host; a virtual host has only ping"];

/** Turns lines into commands. It knows nothing of terminals. */
export class Interpreter {
  /** Set by `exit`. */
  isFinished = false;
  readonly #commands: ReadonlyMap<string, ShellCommand>;
  readonly #hosts: ReadonlySet<string>;

  constructor(private readonly bench: Bench) {
    const { scenario } = bench.operator.lab;
    const finish = (): void => {
      this.isFinished = true;
    };
    const commands: ShellCommand[] = [
      ...COMMANDS.filter(({ needs }) => !needs || FEATURES[needs].isIn(scenario)),
      { usage: "help [COMMAND]", summary: "list the commands", run: ({ print }, name) => print(this.#help(name)) },
      { usage: "exit", summary: "end the lab, as Ctrl-D does", run: finish },
      { usage: "quit", summary: "the same", run: finish },
    ];
    this.#commands = new Map(commands.map((command) => [nameOf(command), command]));
    this.#hosts = new Set(scenario.topology.hosts.map(({ name }) => name));
  }

  async run(line: string, signal: AbortSignal, print: (text: string) => void): Promise<void> {
    const [, first = "", rest = ""] = /^(\S*)\s*(.*)$/s.exec(line.trim()) ?? [];
    if (first === "" || first.startsWith("#")) return;
    const context = { ...this.bench, signal, print };
    if (this.#hosts.has(first) && !this.#commands.has(first)) return runOnHost(context, first, rest);
    const command = this.#command(first);
    await command.run(context, ...checkWords(command, splitWords(rest), this.bench.operator.lab));
  }

  /** For readline: the ways to finish the last word, and that word. */
  complete(line: string): [string[], string] {
    const words = typedWords(line);
    const [first = "", last = ""] = [words[0], words.at(-1)];
    const command = this.#commands.get(first.toLowerCase());
    let choices: Iterable<string> = this.#hosts.has(first) ? this.#hosts : [];
    if (words.length === 1) choices = [...this.#commands.keys(), ...this.#hosts];
    else if (first === "help") choices = this.#commands.keys();
    else if (command) choices = choicesAt(command, words.length - 2, this.bench.operator.lab);
    const matches = [...choices].map(spell).filter((choice) => choice.startsWith(last));
    return [matches.length === 1 ? [`${matches[0]} `] : matches, last];
  }

  #command(typed: string): ShellCommand {
    const command = this.#commands.get(typed.toLowerCase());
    if (command) return command;
    const elsewhere = COMMANDS.find((each) => nameOf(each) === typed.toLowerCase());
    if (elsewhere?.needs) throw new Place().error(`${typed} is only for ${FEATURES[elsewhere.needs].words}`);
    if (this.bench.operator.lab.scenario.topology.switches.some(({ name }) => name === typed)) {
      throw new Place().error(`${typed} is a switch, which runs no commands; try tables ${typed} or counters ${typed}`);
    }
    const problem = unknown("command", typed, [...this.#commands.keys(), ...this.#hosts]);
    throw new Place().error(problem.replace(/; choose from .*$/, "; help lists them"));
  }

  #help(name: string | undefined): string {
    const rowOf = ({ usage, summary }: ShellCommand): string[] => [usage, summary];
    return columns(
      name === undefined ? [ON_HOST, ...[...this.#commands.values()].map(rowOf)] : [rowOf(this.#command(name))],
    );
  }
}
