// The operator hides scenery, and puts it back.
import type { Item } from "minstance";
import type { App } from "../app.js";
import { notify } from "../notices.js";
import type { Visit } from "../visit.js";
import { attempt } from "./attempt.js";

export async function hideScenery(app: App, item: Item): Promise<void> {
	const { visit } = app;
	await visit.actorFor(item).hide(item.id);
	await visit.host.readScenery();
	app.select(undefined);
	const undo = { text: "Undo", act: () => attempt(() => restoreScenery(visit, item)) };
	notify(`${visit.name(item.id)} is hidden.`, { offer: undo });
}

export async function restoreScenery(visit: Visit, item: Item): Promise<void> {
	await visit.actorFor(item).operator.restore(item.id);
	await visit.host.readScenery();
	notify(`${visit.name(item.id)} is back where it stood.`);
}
