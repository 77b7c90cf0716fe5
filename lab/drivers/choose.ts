import { islandScheme } from "../scenario/islands.js";
import { routingProtocol } from "../scenario/radio.js";
import type { Driver, Stage } from "./driver.js";
import { IslandDriver } from "./island-driver.js";
import { RadioDriver } from "./radio-driver.js";
import { SwitchDriver } from "./switch-driver.js";

export function driverFor(stage: Stage): Driver {
  const [protocol, islands] = [routingProtocol(stage.scenario.scheme), islandScheme(stage.scenario.scheme)];
  if (protocol) return new RadioDriver(protocol, stage);
  return islands ? new IslandDriver(islands, stage) : new SwitchDriver(stage);
}
