import { DOM_COLUMNS } from "../../../p4/constants.js";
import type { TableTraits, TraitsByTable } from "../../reconcile/traits.js";
import type { Wiring } from "../../view/wiring.js";
import type { Scheme } from "../scheme.js";
import { DomEncoding } from "./dom-encoding.js";
import type { Encoding } from "./encoding.js";
import { FrmEncoding } from "./frm-encoding.js";
import { FilterPlanner } from "./planner.js";
import { RdrFilters } from "./rdr-filters.js";

/** An RDR at two ports of a switch would get every packet twice. */
const COLUMN: TableTraits = { kind: "shared", onePerPriority: true };
/** A block must be gone before a join sends packets its way. */
const BLOCK: TableTraits = { kind: "perChannel", remove: "prepare" };

const TRANSIT_TABLES: Readonly<Record<Encoding["name"], TraitsByTable>> = {
  dom: Object.fromEntries(Array.from({ length: DOM_COLUMNS }, (_, column) => [`dom_irdr_${column}`, COLUMN])),
  frm: { frm_link: { kind: "shared" } },
};

const TABLES: TraitsByTable = {
  dom_local: { kind: "shared" },
  dom_branch: { kind: "shared", keepsReserve: true },
  dom_rdr: { kind: "perChannel" },
  // It would go on serving a newcomer that has left again.
  dom_graft: { kind: "perChannel", insert: "attach", remove: "commit" },
  dom_block: BLOCK,
  dom_mute: BLOCK,
};

function filterScheme(name: Encoding["name"], create: (wiring: Wiring, rdrs: RdrFilters) => Encoding): Scheme {
  return {
    name,
    crossesLegacy: true,
    tables: { ...TRANSIT_TABLES[name], ...TABLES },
    createPlanner(context) {
      const { view: wiring } = context;
      // FRM's filter never shrinks, so one overfull packet would multiply in loops faster than a prune could end them.
      const options = name === "frm" ? { ...context.options, falsePositives: "avoid" as const } : context.options;
      const rdrs = new RdrFilters(wiring.topology.switches);
      return new FilterPlanner(context, { wiring, options, rdrs, encoding: create(wiring, rdrs) });
    },
  };
}

/** Destination-oriented multicast: the packet carries a Bloom filter of the receivers' switches. */
export const dom: Scheme = filterScheme("dom", (wiring, rdrs) => new DomEncoding(wiring, rdrs));

/** The DOM paper's baseline: the packet carries a Bloom filter of the tree's links. */
export const frm: Scheme = filterScheme("frm", (wiring, rdrs) => new FrmEncoding(wiring, rdrs));
