import { randomBytes } from "node:crypto";
import { decodeProbeReply, PROBE_TOKEN_BYTES, probeFrame } from "../../p4/wire/probe.js";
import type { Link, Topology } from "../../topo/model.js";
import type { Reporter } from "../events.js";
import type { ControllerOptions } from "../options.js";
import type { Punt } from "../packets/punt.js";
import type { NetworkView } from "./network-view.js";

/** A failure just after a reply is found within one round more than this. */
const MISSES_TO_FAIL = 4;
/** A link is suspected this long before it would fail, which is from the first miss that echoes have witnessed. */
const WARNING_ROUNDS = 2;
const HITS_TO_RESTORE = 2;
const MAX_PROBES_IN_A_ROUND = 8;
/** For how many rounds a late reply makes the prober more patient. */
const PATIENT_ROUNDS = 100;
const FALSE_ALARM_CHANCE = 1e-9;

export interface ProbePaths {
  send(switchName: string, port: number, frame: Buffer): void;
  echo(switchName: string): void;
  /** Grows with every packet-in from the switch. */
  heardFrom(switchName: string): number;
  /** Whether packets for the switch are still waiting to be sent. */
  isBackedUp(switchName: string): boolean;
}

interface Watch {
  readonly link: Link;
  readonly probesInARound: number;
  readonly missLimit: number;
  /** How many rounds the link's delay keeps a reply away. */
  readonly delayRounds: number;
  replied: boolean;
  everReplied: boolean;
  /** Rounds in a row: without a reply while the link is up, and with one while it is down. */
  misses: number;
  hits: number;
  heard: readonly number[];
}

/** By default it grows with the network, which keeps the probes to 625 a second. */
export function detectionTimeMs({ links }: Topology, options: ControllerOptions): number {
  return options.detectionTime ?? Math.max(250, 8 * links.length);
}

/**
 * Finds failed and restored links. A missing reply counts only while both ends answer an echo, or are not under
 * control at all: a switch that is merely slow delays its echo as much as the probe.
 */
export class Prober {
  readonly #token = randomBytes(PROBE_TOKEN_BYTES);
  readonly #watches = new Map<Link, Watch>();
  #round = 0;
  #patience = { extraMisses: 0, untilRound: 0 };
  #timer: NodeJS.Timeout | undefined;
  #putOff: NodeJS.Timeout | undefined;

  constructor(
    private readonly view: NetworkView,
    private readonly paths: ProbePaths,
    private readonly reporter: Reporter,
  ) {}

  /** Whether each link has been seen to work or to fail, as far as it can be probed. */
  get hasVerdicts(): boolean {
    return [...this.#watches.values()].every(
      ({ link, everReplied }) => everReplied || !this.view.isUp(link) || this.#controlledEnds(link).length === 0,
    );
  }

  start(detectionMs: number): void {
    const roundMs = detectionMs / (MISSES_TO_FAIL + 1);
    for (const link of this.view.topology.links) this.#watches.set(link, watchFor(link, roundMs));
    this.#timer = setInterval(() => this.#runRound(roundMs), roundMs);
  }

  stop(): void {
    clearInterval(this.#timer);
    clearTimeout(this.#putOff);
  }

  /** What its links missed while it was away or blank says nothing of them now. */
  switchIsBack(name: string): void {
    for (const { link } of this.view.hopsOf(name).values()) {
      const watch = this.#watches.get(link);
      if (watch && this.view.isUp(link)) watch.misses = firstMisses(watch.delayRounds);
    }
  }

  onReply({ switch: name, port, frame }: Punt): void {
    const reply = decodeProbeReply(frame);
    const hop = this.view.hopsOf(name).get(port);
    const watch = hop && this.#watches.get(hop.link);
    if (!hop || !watch || !reply?.token.equals(this.#token)) {
      this.reporter.count("ignored", "foreign_probe");
    } else if (reply.farSwitch === this.view.numberOf(hop.peer) && reply.farPort === hop.peerPort) {
      watch.replied = watch.everReplied = true;
      this.#noteLateness(((this.#round - reply.round) >>> 0) - watch.delayRounds);
    } else {
      const found = this.view.topology.switches[reply.farSwitch - 1]?.name ?? "an unknown switch";
      const message =
        `port ${port} of ${name} leads to port ${reply.farPort} of ${found}, ` +
        `but the file says port ${hop.peerPort} of ${hop.peer}; the link is not used`;
      this.reporter.emitOnce({ type: "wiring", switch: name, port, message });
    }
  }

  /** Replies that come rounds late show that the machine is busy, so the next ones may take twice as long. */
  #noteLateness(rounds: number): void {
    const extraMisses = Math.min(PATIENT_ROUNDS, 2 * rounds - MISSES_TO_FAIL);
    if (extraMisses > 0 && extraMisses >= this.#extraMisses()) {
      this.#patience = { extraMisses, untilRound: this.#round + PATIENT_ROUNDS };
    }
  }

  #extraMisses(): number {
    return this.#round < this.#patience.untilRound ? this.#patience.extraMisses : 0;
  }

  /** No verdict is near for a link that can no longer be probed. */
  #isFailing({ link, misses, missLimit }: Watch): boolean {
    return misses >= missLimit + this.#extraMisses() - WARNING_ROUNDS && this.#controlledEnds(link).length > 0;
  }

  #controlledEnds({ a, b }: Link): string[] {
    return [a, b].filter((name) => this.view.isControlled(name));
  }

  #runRound(roundMs: number): void {
    const round = ++this.#round;
    // grpc-js sends one message in each turn of the event loop, so more probes would only lengthen the queue.
    const due = [...this.#watches.values()].filter(
      ({ link }) => !this.#controlledEnds(link).some((end) => this.paths.isBackedUp(end)),
    );
    const wereUp = due.filter(({ link }) => this.view.isUp(link));
    for (const watch of due) this.#judge(watch);
    const probe = (): void => {
      for (const watch of due) this.#probe(watch, round);
    };
    // After a verdict the repair's writes go first.
    if (wereUp.some(({ link }) => !this.view.isUp(link))) this.#putOff = setTimeout(probe, roundMs / 2);
    else probe();
    const unanswered = due.filter(({ misses }) => misses > 0);
    for (const name of new Set(unanswered.flatMap(({ link }) => this.#controlledEnds(link)))) this.paths.echo(name);
    const failing = [...this.#watches.values()].filter((watch) => this.#isFailing(watch));
    this.view.suspect(failing.map(({ link }) => link));
  }

  #probe({ link, probesInARound }: Watch, round: number): void {
    const ends = this.#controlledEnds(link);
    const sender = ends[round % ends.length];
    if (sender === undefined) return;
    const frame = probeFrame(this.view.switch(sender).mac, round, this.#token);
    for (let copy = 0; copy < probesInARound; copy++) {
      this.paths.send(sender, sender === link.a ? link.portA : link.portB, frame);
    }
  }

  #judge(watch: Watch): void {
    const { link } = watch;
    const ends = this.#controlledEnds(link);
    if (ends.length === 0) {
      if (this.view.isUp(link) && !this.view.isForwarding(link.a)) this.#declare(watch, false);
      return;
    }
    const heard = ends.map((name) => this.paths.heardFrom(name));
    const witnessed = heard.every((count, end) => count !== watch.heard[end]);
    if (!this.view.isUp(link)) {
      watch.hits = watch.replied ? watch.hits + 1 : 0;
      if (watch.hits >= HITS_TO_RESTORE) this.#declare(watch, true);
    } else if (watch.replied) {
      watch.misses = 0;
    } else if (watch.misses <= 0 || witnessed) {
      // Echoes are sent only from the first miss on, so that one needs no witness.
      if (++watch.misses >= watch.missLimit + this.#extraMisses()) this.#declare(watch, false);
    }
    watch.replied = false;
    watch.heard = heard;
  }

  #declare(watch: Watch, up: boolean): void {
    const { a, b, portA, portB } = watch.link;
    watch.misses = watch.hits = 0;
    this.view.setLink(watch.link, up);
    this.reporter.emit({
      type: "link",
      a,
      b,
      up,
      message: `link ${a}:${portA}--${b}:${portB} is ${up ? "up" : "down"}`,
    });
  }
}

/** The first reply is a round trip away. */
function firstMisses(delayRounds: number): number {
  return -2 - delayRounds;
}

/** A lossy link gets more probes in a round, and then more rounds, so that chance alone does not take it down. */
function watchFor(link: Link, roundMs: number): Watch {
  const roundTripLoss = 1 - (1 - link.loss) ** 2;
  const probes = link.loss < 1 ? Math.ceil(Math.log(FALSE_ALARM_CHANCE) / Math.log(roundTripLoss)) : 0;
  const probesInARound = Math.min(MAX_PROBES_IN_A_ROUND, Math.max(1, Math.ceil(probes / MISSES_TO_FAIL)));
  const missLimit = Math.max(MISSES_TO_FAIL, Math.ceil(probes / probesInARound));
  const delayRounds = Math.floor((2 * link.delayMs) / roundMs);
  return {
    link,
    probesInARound,
    missLimit,
    delayRounds,
    replied: false,
    everReplied: false,
    misses: firstMisses(delayRounds),
    hits: 0,
    heard: [],
  };
}
