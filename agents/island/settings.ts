export const ISLAND_SCHEMES = ["cim", "dim"] as const;
export type IslandScheme = (typeof ISLAND_SCHEMES)[number];

export const BRIDGE_METHODS = ["measured", "cnc", "leaders"] as const;

/** Under the names that flags and scenario files give them. Durations are in milliseconds. */
export interface IslandSettings {
  /** Every other period is a multiple of this. All agents of a session need the same. */
  readonly heartbeat: number;
  /** How many heartbeats of silence mean that a peer is gone. */
  readonly allowedHeartbeatLoss: number;
  /** The most tree neighbours of a CIM member, or of a DIM leader. */
  readonly degree: number;
  /** DIM: how bridge nodes are chosen. */
  readonly bridges: (typeof BRIDGE_METHODS)[number];
  /** CIM server: how often it computes a new tree. */
  readonly rebuildInterval: number;
  /** CIM server: the share by which a new tree must be cheaper to be adopted. */
  readonly threshold: number;
}

export const DEFAULT_ISLAND_SETTINGS: IslandSettings = {
  heartbeat: 1000,
  allowedHeartbeatLoss: 3,
  degree: 6,
  bridges: "measured",
  rebuildInterval: 30_000,
  threshold: 0.1,
};

/** The least and the most that a user may give. A heartbeat that lists 32 bridges still fits one Ethernet frame. */
export const ISLAND_RANGES = { allowedHeartbeatLoss: [2, 100], degree: [2, 32] } as const;

/** Differences in delay below this are noise, and never worth a change of tree. */
export const NOISE_MS = 1;

export interface Timing extends IslandSettings {
  /** Half a heartbeat more than the allowed loss, so that the last chance is not a race. */
  readonly silenceMs: number;
}

export function timingOf(changes: Partial<IslandSettings> = {}): Timing {
  const given = Object.entries(changes).filter(
    ([name, value]) => name in DEFAULT_ISLAND_SETTINGS && value !== undefined,
  );
  const settings = { ...DEFAULT_ISLAND_SETTINGS, ...Object.fromEntries(given) };
  return { ...settings, silenceMs: (settings.allowedHeartbeatLoss + 0.5) * settings.heartbeat };
}
