export const SCHEME_NAMES = ["ssm", "dom", "bpm", "xcast"];
