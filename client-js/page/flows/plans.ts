// An add or a move as a value, so that it can be tried with a dry run before it is sent.
import { type ActionOptions, type Item, type PlacedItem, type Pose, Refusal } from "minstance";
import type { App, Spot } from "../app.js";
import { apart, contains, cornersOf, footOf, within } from "../geometry.js";
import { notify } from "../notices.js";
import { isScenery } from "../roles.js";
import type { Route } from "../view/marks.js";
import type { Visit } from "../visit.js";
import { refusalWords } from "../words.js";
import { attempt, priced } from "./attempt.js";

export interface Plan extends Route {
	/** Follows "to" in a question about its price. */
	verb: string;
	send(options: ActionOptions): Promise<unknown>;
}

/** Metres a second on a timed path. A long one is faster, to end within the server's default horizon. */
const [pace, longestJourney] = [1.5, 50];

function mover(visit: Visit, item: Item) {
	const client = visit.actorFor(item);
	return (item.real ? client.muMove : client.mmMove).bind(client);
}

/** Whether the Item is scenery, and this tab has the operator's powers over it. */
export const isEditable = (visit: Visit, item: Item) => isScenery(item) && visit.host.client !== undefined;

export function adding(visit: Visit, item: Item, to: Pose, location = locationFor(visit, item, to)): Plan {
	const client = visit.actorFor(item);
	const add = (item.real ? client.muAdd : client.mmAdd).bind(client);
	const send = async (options: ActionOptions) => {
		if (!location) throw new Error("that spot is outside the world");
		return add(item.id, location.id, within(location, to), options);
	};
	return { verb: "place", item, to, send };
}

function locationFor(visit: Visit, item: Item, pose: Pose) {
	const around = visit.locationsAt(footOf({ ...item, ...pose })).filter(({ id }) => id !== item.id);
	if (!isEditable(visit, item)) return around[0];
	// A wall, or a picture on one, often lies across the border of a room.
	const corners = cornersOf(item.body, pose);
	return around.find((location) => corners.every((corner) => contains(location, corner, 0.001))) ?? around.at(-1);
}

/** An Item that carries a Location is never moved, but placed anew. So is scenery, which may then overlap scenery. */
export function moving(visit: Visit, item: Item, to: Pose): Plan {
	if (item.carries || isEditable(visit, item)) return adding(visit, item, to);
	const from = item.position && (item as PlacedItem);
	return { verb: "move", item, from, to, send: (options) => mover(visit, item)(item.id, to, options) };
}

/** A timed move in a straight line. */
export function travelling(visit: Visit, item: Item, to: Pose): Plan {
	const { position = to.position, orientation } = item;
	const seconds = Math.min(longestJourney, Math.max(1, apart(position, to.position) / pace));
	const trajectory = [
		{ position, orientation, t: 0 },
		{ ...to, t: seconds },
	];
	const send = (options: ActionOptions) => mover(visit, item)(item.id, { trajectory }, options);
	return { ...moving(visit, item, to), verb: "send", send };
}

export function halt(visit: Visit, item: Item): Promise<unknown> {
	return mover(visit, item)(item.id, { stop: true }, priced(visit, `stop ${visit.name(item.id)}`));
}

/** Sends a plan. If it is refused, that is drawn in the world and passed on. */
export async function carryOut(app: App, plan: Plan): Promise<void> {
	try {
		await plan.send(priced(app.visit, `${plan.verb} ${app.visit.name(plan.item.id)}`));
	} catch (error) {
		if (error instanceof Refusal && error.code !== "InsValue") app.space.marks.refuse(plan, error);
		throw error;
	}
}

/** Has the user point at a spot. The Item's outline follows, with the verdict of a dry run. */
export function pointOut(app: App, item: Item, planFor: (spot: Spot) => Plan | undefined): void {
	const { visit, space, stage } = app;
	const name = visit.name(item.id);
	const prompt = (verdict = "") =>
		notify(`Point at where ${name} should go. ${verdict}`, {
			offer: { text: "Cancel", act: () => app.stopPointing() },
		});
	let latest: Plan | undefined;
	let said = "";
	// One dry run at a time, and at most ten a second.
	const rehearse = async () => {
		for (let plan = latest; plan && app.pointing === pointing; plan = latest) {
			const refusal = await plan.send({ dryRun: true }).then(
				() => undefined,
				(error: unknown) => (error instanceof Refusal ? error : undefined),
			);
			if (app.pointing !== pointing) return;
			space.marks.verdict = refusal;
			const verdict = refusal ? refusalWords(refusal, name, (id) => visit.name(id), { dryRun: true }) : "";
			if (verdict !== said) prompt(verdict);
			said = verdict;
			stage.wake(0);
			await new Promise((resolve) => setTimeout(resolve, 100));
			if (latest === plan) latest = undefined;
		}
	};
	const pointing = {
		hover(spot: Spot) {
			const idle = !latest;
			space.marks.preview = latest = planFor(spot);
			if (idle) void rehearse();
		},
		pick(spot: Spot) {
			const plan = planFor(spot);
			if (plan) void attempt(() => carryOut(app, plan));
		},
	};
	app.startPointing(pointing);
	prompt();
}
