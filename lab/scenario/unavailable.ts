import { controllerOptionsSchema } from "../../controller/options.js";
import { type Document, fieldsOf } from "../../topo/input/document.js";

// Parts of the file format that this version may lack. These checks come before validation, which would call them typos.

const DESIGNED_OPTIONS: Readonly<Record<string, readonly unknown[]>> = {
  placement: ["minstate-distributed", "balancestate"],
  falsePositives: ["prune"],
};

export function refuseUnavailable({ value, place }: Document): void {
  const { options } = fieldsOf(value);
  for (const [key, choices] of Object.entries(DESIGNED_OPTIONS)) {
    const choice = fieldsOf(options)[key];
    if (choices.includes(choice) && !controllerOptionsSchema.safeParse({ [key]: choice }).success) {
      throw place.at("options", key).error(`${choice} is not available in this version of p4cast; leave ${key} out`);
    }
  }
}
