export const PROTOCOLS = ["aodv", "ndmp"] as const;
export type Protocol = (typeof PROTOCOLS)[number];

export const REDISCOVERY_METHODS = ["none-left", "one-left"] as const;

/** What a user may change. Names in capitals are those of RFC 3561, section 10. */
export interface AodvSettings {
  readonly activeRouteTimeoutMs: number;
  readonly helloIntervalMs: number;
  readonly allowedHelloLoss: number;
  readonly netDiameter: number;
  readonly nodeTraversalMs: number;
  readonly rreqRetries: number;
  /** Left out: yes for aodv, and no for ndmp, whose backups may lie outside the first ring that succeeds. */
  readonly expandingRing?: boolean;
  /** Asks for a RREP-ACK, and ignores the RREQs of a neighbour that sends none. */
  readonly ackReplies: boolean;
  /** Keeps out of routing for DELETE_PERIOD after starting (section 6.13). */
  readonly rebootWait: boolean;
  /** How often data is sent again to a next hop that does not acknowledge it. 0 asks for no acknowledgement. */
  readonly linkRetries: number;
  /** Datagrams that may wait for one destination's route, or for one next hop. */
  readonly queueLimit: number;
  /** How far a sender's clock may be behind ours. */
  readonly clockSkewMs: number;
  /** NDMP: routes kept beside the primary. */
  readonly backups: number;
  /** NDMP: when to discover again. */
  readonly rediscover: (typeof REDISCOVERY_METHODS)[number];
  /** NDMP: if a discovery finds no backup, floods once more, around the primary's relays. */
  readonly secondFlood: boolean;
}

export const DEFAULT_SETTINGS: AodvSettings = {
  activeRouteTimeoutMs: 3000,
  helloIntervalMs: 1000,
  allowedHelloLoss: 2,
  netDiameter: 35,
  nodeTraversalMs: 40,
  rreqRetries: 2,
  ackReplies: false,
  rebootWait: false,
  linkRetries: 3,
  queueLimit: 256,
  clockSkewMs: 0,
  backups: 2,
  rediscover: "none-left",
  secondFlood: false,
};

/** The least and the most that a user may give. */
export const SETTING_RANGES = {
  allowedHelloLoss: [1, 100],
  netDiameter: [1, 255],
  rreqRetries: [0, 8],
  linkRetries: [0, 8],
  queueLimit: [1, 1_000_000],
  backups: [0, 16],
} as const;

/** Settings under the names that flags and scenario files give them. Durations are in milliseconds. */
export interface WrittenSettings extends Partial<Omit<AodvSettings, `${string}Ms`>> {
  readonly routeTimeout?: number;
  readonly helloInterval?: number;
  readonly nodeTraversal?: number;
  readonly clockSkew?: number;
}

export function settingsFrom(written: WrittenSettings): Partial<AodvSettings> {
  const { routeTimeout, helloInterval, nodeTraversal, clockSkew, ...others } = written;
  return {
    ...others,
    activeRouteTimeoutMs: routeTimeout,
    helloIntervalMs: helloInterval,
    nodeTraversalMs: nodeTraversal,
    clockSkewMs: clockSkew,
  };
}

export const TTL_START = 1;
export const TTL_INCREMENT = 2;
export const TTL_THRESHOLD = 7;
/** RREQ_RATELIMIT and RERR_RATELIMIT. */
export const MESSAGES_PER_SECOND = 10;
const TIMEOUT_BUFFER = 2;
const DELETE_PERIOD_FACTOR = 5;

/** The settings, with what the RFC derives from them. */
export interface Parameters extends Required<AodvSettings> {
  readonly netTraversalMs: number;
  readonly pathDiscoveryMs: number;
  readonly myRouteTimeoutMs: number;
  readonly deletePeriodMs: number;
  readonly blacklistMs: number;
  readonly nextHopWaitMs: number;
  readonly helloLifetimeMs: number;
  ringTraversalMs(ttl: number): number;
}

export function parametersOf(protocol: Protocol, changes: Partial<AodvSettings> = {}): Parameters {
  const given = Object.entries(changes).filter(([, value]) => value !== undefined);
  const settings = { ...DEFAULT_SETTINGS, expandingRing: protocol === "aodv", ...Object.fromEntries(given) };
  const { activeRouteTimeoutMs, helloIntervalMs, nodeTraversalMs } = settings;
  const netTraversalMs = 2 * nodeTraversalMs * settings.netDiameter;
  return {
    ...settings,
    netTraversalMs,
    pathDiscoveryMs: 2 * netTraversalMs,
    myRouteTimeoutMs: 2 * activeRouteTimeoutMs,
    deletePeriodMs: DELETE_PERIOD_FACTOR * Math.max(activeRouteTimeoutMs, helloIntervalMs),
    blacklistMs: Math.max(1, settings.rreqRetries) * netTraversalMs,
    nextHopWaitMs: nodeTraversalMs + 10,
    helloLifetimeMs: settings.allowedHelloLoss * helloIntervalMs,
    ringTraversalMs: (ttl) => 2 * nodeTraversalMs * (ttl + TIMEOUT_BUFFER),
  };
}

/** Says what is wrong with settings that are each valid alone. */
export function conflictIn({ activeRouteTimeoutMs, helloLifetimeMs }: Parameters): string | undefined {
  if (activeRouteTimeoutMs > helloLifetimeMs) return undefined;
  return (
    `the route timeout (${activeRouteTimeoutMs}ms) must be longer than the hello interval times the allowed ` +
    `hello loss (${helloLifetimeMs}ms)`
  );
}
