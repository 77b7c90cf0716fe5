import type { RadioResults } from "../../lab/radio/radio-agents.js";

export function describeRoutes({ floods, routes }: RadioResults, heading = "Routes at the end"): string {
  const lines = Object.entries(routes).flatMap(([from, byDestination]) =>
    Object.entries(byDestination).flatMap(([to, paths]) => {
      if (paths.length === 0) return `  ${from} has no route to ${to}\n`;
      return paths.map((path, place) => `  ${path.join(" → ")}${place === 0 ? "" : " (backup)"}\n`);
    }),
  );
  return `Route discoveries: ${floods}\n${lines.length > 0 ? `${heading}:\n` : ""}${lines.join("")}`;
}
