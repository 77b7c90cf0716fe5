import type { Highs, Model } from "highs";
import { fixedLoadsOf, type Problem, priceOf } from "./problem.js";
import { at } from "./shape.js";
import { violatedSubtrees } from "./subtrees.js";

/** `overflow` is the states beyond all capacities; `price` is the total, with installed states counting less. */
export type Objective = "overflow" | "peak" | "total" | "price";

/** How much state a node of a channel holds, from 0 to 1. */
export type Fractions = (channel: number, node: number) => number;

const PEAK_COLUMN = 0;

/**
 * BALANCESTATE-ILP and its linear relaxation, in HiGHS. The columns are the peak, each switch's overflow, and the
 * nodes that some subtree has named. The rows bound each switch by the peak and by its capacity, and give every
 * subtree found so far a state.
 */
export class Relaxation {
  readonly #model: Model;
  readonly #switchCount: number;
  /** By channel and node. 0 until the node has a column. */
  readonly #columns: Int32Array[];
  readonly #nodes: { readonly channel: number; readonly node: number }[] = [];
  #values: Float64Array = new Float64Array();
  #subtreeCount = 0;
  #isInteger = false;

  constructor(
    private readonly highs: Highs,
    private readonly problem: Problem,
    private readonly onProgress: (text: string) => void,
  ) {
    const { capacities, channels } = problem;
    const fixedLoads = fixedLoadsOf(problem);
    this.#switchCount = capacities.length;
    this.#columns = channels.map(({ shape }) => new Int32Array(shape.parents.length));
    this.#model = highs.createModel();
    this.#model.options.set({ output_flag: false, mip_rel_gap: 0 });
    for (let column = 0; column <= capacities.length; column++) this.#model.addVar(0, Infinity);
    for (const load of fixedLoads) this.#model.addRow(-Infinity, -load, { indices: [PEAK_COLUMN], values: [-1] });
    for (const [index, load] of fixedLoads.entries())
      this.#model.addRow(-Infinity, at(capacities, index) - load, { indices: [1 + index], values: [-1] });
  }

  /** Of the last solution. */
  readonly fractions: Fractions = (channel, node) => {
    const column = at(at(this.#columns, channel), node);
    return column === 0 ? 0 : Math.max(0, this.#values[column] ?? 0);
  };

  /** The switches on which a node has a column, which are the ones that placement has a choice about. */
  candidates(): Set<number> {
    return new Set(this.#nodes.map(({ channel, node }) => this.#switchOf(channel, node)));
  }

  forbidOverflow(): void {
    for (let index = 0; index < this.#switchCount; index++) this.#model.changeColBounds(1 + index, 0, 0);
  }

  allowOverflow(): void {
    for (let index = 0; index < this.#switchCount; index++) this.#model.changeColBounds(1 + index, 0, Infinity);
  }

  limitPeak(peak: number): void {
    this.#model.changeColBounds(PEAK_COLUMN, 0, peak);
  }

  /** From now on it solves the integer program itself. */
  requireIntegers(): void {
    this.#isInteger = true;
  }

  /** Solves, and adds violated subtrees, until there is none. Undefined if there is no solution, or none in time. */
  minimise(objective: Objective, limitSeconds = Infinity): number | undefined {
    const model = this.#model;
    const deadlineMs = performance.now() + limitSeconds * 1000;
    for (let round = 1; ; round++) {
      this.#setObjective(objective);
      model.zeroAllClocks();
      model.options.set("time_limit", Math.min(1e9, Math.max(0, deadlineMs - performance.now()) / 1000));
      if (model.run().modelStatus !== this.highs.constants.modelStatus.optimal) return undefined;
      this.#values = model.getSolution().colValue;
      const value = model.getObjectiveValue();
      if (!this.#addViolatedSubtrees()) return value;
      const program = this.#isInteger ? "integer program" : "relaxation";
      this.onProgress(`${program} for the ${objective}, round ${round}: ${this.#subtreeCount} subtrees`);
    }
  }

  #setObjective(objective: Objective): void {
    const nodeCosts = this.#nodes.map(({ channel, node }) =>
      objective === "price" ? priceOf(at(this.problem.channels, channel), node) : Number(objective === "total"),
    );
    const overflowCosts = this.problem.capacities.map(() => Number(objective === "overflow"));
    const costs = [Number(objective === "peak"), ...overflowCosts, ...nodeCosts];
    const all = { kind: "range", from: 0, to: costs.length - 1 } as const;
    this.#model.changeColsCost(all, costs);
    if (!this.#isInteger) return;
    const types = new Int32Array(costs.length).fill(this.highs.constants.variableType.integer);
    this.#model.changeColsIntegrality(all, types);
  }

  #addViolatedSubtrees(): boolean {
    const { channels, delta } = this.problem;
    const known = this.#nodes.length;
    const rows = channels.flatMap(({ shape }, channel) =>
      violatedSubtrees(shape, delta, (node) => this.fractions(channel, node)).map((inner) =>
        inner.map((node) => this.#columnOf(channel, node)),
      ),
    );
    if (rows.length === 0) return false;
    const added = this.#nodes.slice(known).map(({ channel, node }) => this.#switchOf(channel, node));
    const columns = added.map((index) => [index, this.#switchCount + index]);
    const filled = (length: number, value: number): Float64Array => new Float64Array(length).fill(value);
    const rowCount = 2 * this.#switchCount + this.#subtreeCount;
    const columnCount = 1 + this.#switchCount + this.#nodes.length;
    if (added.length > 0) {
      this.#model.addCols({
        cost: filled(added.length, 0),
        lower: filled(added.length, 0),
        upper: filled(added.length, 1),
        matrix: { format: "csc", numRows: rowCount, numCols: added.length, ...onesAt(columns) },
      });
    }
    this.#model.addRows({
      lower: filled(rows.length, 1),
      upper: filled(rows.length, Infinity),
      matrix: { format: "csr", numRows: rows.length, numCols: columnCount, ...onesAt(rows) },
    });
    this.#subtreeCount += rows.length;
    return true;
  }

  #columnOf(channel: number, node: number): number {
    const columns = at(this.#columns, channel);
    columns[node] ||= this.#switchCount + this.#nodes.push({ channel, node });
    return at(columns, node);
  }

  #switchOf(channel: number, node: number): number {
    return at(at(this.problem.channels, channel).shape.switches, node);
  }

  close(): void {
    this.#model.dispose();
  }
}

/** The sparse form of a matrix of ones, from the places of the ones in each line. */
function onesAt(lines: readonly number[][]): { starts: Int32Array; indices: Int32Array; values: Float64Array } {
  const starts = new Int32Array(lines.length + 1);
  for (const [line, places] of lines.entries()) starts[line + 1] = at(starts, line) + places.length;
  const indices = Int32Array.from(lines.flat());
  return { starts, indices, values: new Float64Array(indices.length).fill(1) };
}
