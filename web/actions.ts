/** A switch or a host by its name, or a link by its place in the topology. */
export type Selection = string | number;

/** What the map and the panels can ask the page to do. */
export interface Actions {
  select(selection: Selection | undefined): void;
  showChannel(name: string): void;
  /** These three take what the HTTP API takes. */
  play(step: object): void;
  addChannel(channel: { readonly name: string }): void;
  trace(what: object): void;
}
