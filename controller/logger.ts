import { config, createLogger, format, type Logger, transports } from "winston";

export const LOG_LEVELS = ["error", "warn", "info", "verbose"] as const;

/** Writes to standard error, which leaves standard output to results. */
export function consoleLogger(level: (typeof LOG_LEVELS)[number]): Logger {
  const line = format.printf(({ timestamp, level: name, message }) => `${timestamp} ${name}: ${message}`);
  return createLogger({
    level,
    format: format.combine(format.timestamp({ format: "HH:mm:ss.SSS" }), line),
    transports: [new transports.Console({ stderrLevels: Object.keys(config.npm.levels) })],
  });
}
