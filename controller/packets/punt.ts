/** A frame that a switch sent to the controller. */
export interface Punt {
  readonly switch: string;
  /** Where it came in. */
  readonly port: number;
  /** One of PUNT. */
  readonly reason: number;
  readonly frame: Buffer;
}

/** Sends a frame out of a port, if the switch is under control. */
export type SendFrame = (switchName: string, port: number, frame: Buffer) => void;
