// The question of how solid a model is to be.
import { labelled, select } from "../dom.js";

export type Solidity = "mesh" | "bounds" | "none";

/** Metres. A model of this size may be one to walk into, onto or under, and a box round it would shut people out. */
const roomSize = 2.5;
const choices: [Solidity, string][] = [
	["mesh", "Solid as it looks"],
	["bounds", "Solid as a box"],
	["none", "Not solid"],
];

/** The field "solidity". It follows the size that is typed, until the user chooses. */
export function solidityField(size: HTMLInputElement, offerNone: boolean): HTMLElement {
	const offered = choices.filter(([solidity]) => offerNone || solidity !== "none");
	const field = select("solidity", offered);
	const suggest = () => {
		field.value = size.valueAsNumber >= roomSize ? "mesh" : "bounds";
	};
	suggest();
	size.addEventListener("input", suggest);
	field.onchange = () => size.removeEventListener("input", suggest);
	return labelled("How solid it is", field);
}
