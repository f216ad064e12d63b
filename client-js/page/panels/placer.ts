import type { Item } from "minstance";
import type { App } from "../app.js";
import { button, type Child, fill, h } from "../dom.js";
import { attempt, control } from "../flows/attempt.js";
import { clearAll } from "../flows/order.js";
import { notify } from "../notices.js";
import { operatorID } from "../roles.js";

/** For the operator: who has placed an Item, and the buttons that clear it or all that is theirs. */
export function placerControls(app: App, { id }: Item): Child {
	const { visit } = app;
	const { client } = visit.host;
	if (!client) return undefined;
	const element = h("div.controls.order", { role: "group", ariaLabel: "As the operator" });
	const clear = async () => {
		await client.operator.clear({ item: id });
		app.select(undefined);
		notify(`${visit.name(id)} has gone back to its owner.`);
	};
	// Only the operator's own reading of the Item has the name, so the scene's copy will not do.
	const show = async () => {
		const { placedBy, placedByLabel = placedBy ?? "" } = await client.item(id);
		const placer = placedBy && placedBy !== operatorID ? { id: placedBy, label: placedByLabel } : undefined;
		const name = placer && button(placer.label, () => app.onPerson(placer.id), { className: "link name" });
		fill(
			element,
			h("p", {}, "Placed by ", name ?? (placedBy ? "the operator" : "the world file")),
			control("Clear it", clear),
			placer && control("Clear all of theirs…", () => clearAll(client, placer)),
		);
	};
	void attempt(show);
	return element;
}
