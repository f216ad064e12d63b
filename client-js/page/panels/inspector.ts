import type { Item } from "minstance";
import { Vector3 } from "three";
import type { App } from "../app.js";
import { button, type Child, chooseFile, dotted, group, h, heading, labelled, select } from "../dom.js";
import { moveToSpot, nudge, place, resize, turn } from "../flows/arrange.js";
import { attempt, control, priced } from "../flows/attempt.js";
import { convert, download, modify } from "../flows/files.js";
import { animate } from "../flows/gestures.js";
import { reviewGrants } from "../flows/grants.js";
import { halt, isEditable, travelling } from "../flows/plans.js";
import { hideScenery, restoreScenery } from "../flows/scenery.js";
import { buy, destroy, sell, share } from "../flows/trade.js";
import { along, boundsOf, isHangable } from "../geometry.js";
import { isScenery, operatorID } from "../roles.js";
import { placerControls } from "./placer.js";

const growth = 1.25;
const clipsListed = 20;

/** Quick clicks on Move or Turn each start from the result of the last. */
let queue = Promise.resolve();

function inTurn(text: string, deed: () => unknown, ariaLabel: string | null = null): HTMLElement {
	const enqueue = () => {
		queue = queue.then(() => attempt(deed));
	};
	return button(text, enqueue, { ariaLabel, title: ariaLabel ?? "" });
}

/** The same for every Item, so that it stays as it was chosen. */
const stepChoice = select("step", [
	["0.5", "50 cm, 15°"],
	["0.1", "10 cm, 5°"],
	["0.01", "1 cm, 1°"],
]);
const stepSize = () => Number(stepChoice.value);
const turnAngle = () => [15, 5, 1][stepChoice.selectedIndex] ?? 15;

function facts(app: App, item: Item): string {
	const { visit } = app;
	const { x, y, z } = boundsOf(item.body).getSize(new Vector3());
	const owner = item.owner === visit.client.process ? "Yours" : `Owner: ${visit.name(item.owner ?? "")}`;
	const size = `${[x, z, y].map((side) => Number(side.toFixed(2))).join(" × ")} m`;
	return dotted(
		isScenery(item) ? "Scenery" : owner,
		item.qualifier,
		size,
		item.twinOf && `follows the real ${visit.name(item.twinOf)}`,
		item.carries && "can be entered",
		item.path && "on a timed path",
		!item.position && "not placed",
		item.price && `for sale at ${visit.money(item.price)}`,
	);
}

/** The way that the user looks. Scenery and pictures go by the nearest of their own axes, and so stay in line. */
function ahead(app: App, item: Item): number {
	const { yaw } = app.orbit;
	if (!isScenery(item) && !isHangable(item)) return yaw;
	const own = app.visit.item(item.id)?.orientation?.[0] ?? 0;
	return own + 90 * Math.round((yaw - own) / 90);
}

function arranging(app: App, item: Item): Child[] {
	const { id } = item;
	const push = (away: number, right: number) => () =>
		nudge(app, id, along(ahead(app, item), away * stepSize(), right * stepSize()));
	const mayTravel = !item.carries && !isEditable(app.visit, item);
	return [
		item.position &&
			group(
				"Move",
				inTurn("←", push(0, -1), "Move left"),
				inTurn("↑", push(1, 0), "Move away"),
				inTurn("↓", push(-1, 0), "Move nearer"),
				inTurn("→", push(0, 1), "Move right"),
				inTurn("Raise", () => nudge(app, id, [0, 0, stepSize()])),
				inTurn("Lower", () => nudge(app, id, [0, 0, -stepSize()])),
				inTurn("Turn left", () => turn(app, id, turnAngle())),
				inTurn("Turn right", () => turn(app, id, -turnAngle())),
				control(isHangable(item) ? "Hang on a wall…" : "To a spot…", () => moveToSpot(app, id)),
				item.path
					? control("Stop", () => halt(app.visit, item))
					: mayTravel && control("On a timed path…", () => moveToSpot(app, id, travelling)),
				labelled("Each step", stepChoice),
			),
		group(
			"Size",
			inTurn("Smaller", () => resize(app, id, 1 / growth)),
			inTurn("Bigger", () => resize(app, id, growth)),
		),
	];
}

function animating({ visit, world }: App, { id, animation }: Item): Child {
	const clips = world.models.clipsOf(id).slice(0, clipsListed);
	return group(
		"Play",
		...clips.map((clip) => control(clip.slice(0, 30), () => animate(visit, id, { clip }))),
		animation && control("Stop playing", () => animate(visit, id, { stop: true })),
	);
}

function owning(app: App, item: Item): Child {
	const { visit } = app;
	const { client } = visit;
	const own = item.owner === client.process;
	const options = (verb: string) => priced(visit, `${verb} ${visit.name(item.id)}`);
	return group(
		"Own",
		item.position
			? control("Put away", () => client.hide(item.id, options("put away")))
			: control("Place", () => place(app, item)),
		own &&
			(item.price
				? control("Stop selling", () => client.post(item.id, null, options("stop selling")))
				: visit.usesMoney && control("Sell…", () => sell(visit, item))),
		own && control("Share…", () => share(visit, item)),
		own && control("Who may use it…", () => reviewGrants(visit, { item: item.id })),
		own && control("Delete…", () => destroy(visit, item)),
		!own && item.price !== undefined && control("Buy…", () => buy(visit, item)),
	);
}

function dataControls(app: App, item: Item): Child {
	const latest = () => app.visit.item(item.id) ?? item;
	return group(
		"Data",
		control("Modify…", () => chooseFile((file) => attempt(() => modify(app, latest(), file)))),
		item.data && control("Convert…", () => convert(app, item)),
		item.data && control("Download", () => download(app.visit, item)),
	);
}

function sceneryControls(app: App, item: Item): Child[] {
	const { visit } = app;
	const hidden = visit.host.scenery.get(item.id)?.hidden;
	const presence = group(
		"Scenery",
		item.position && control("Hide", () => hideScenery(app, item)),
		hidden && control("Put back", () => restoreScenery(visit, item)),
		!item.position && control("Place here", () => place(app, item)),
		item.data && control("Download", () => download(visit, item)),
		item.owner === operatorID && control("Delete…", () => destroy(visit, item)),
	);
	return [presence, ...(item.position ? arranging(app, item) : []), animating(app, item)];
}

/** The controls are offered whatever the Rights: the server decides, and says what is missing. */
function controlsOf(app: App, item: Item): Child[] {
	if (isEditable(app.visit, item)) return sceneryControls(app, item);
	// Nobody can grant a Right to scenery, so there is nothing to ask for.
	const isFixed = isScenery(item) && !item.public?.length;
	if (isFixed) return [group("Data", item.data && control("Download", () => download(app.visit, item)))];
	const clearing = item.position && placerControls(app, item);
	// The operator does not share in the guests' trade.
	if (app.visit.client.process === operatorID) return [clearing];
	// Signing in gives a guest no Right to others' things, and a host should not be led to ask a pest for one.
	const { visit } = app;
	const mayHandle = item.owner === visit.client.process || item.public?.length || visit.holdsRightTo(item.id);
	if (visit.host.client && !mayHandle) {
		return [clearing, group("Own", item.price !== undefined && control("Buy…", () => buy(visit, item)))];
	}
	return [clearing, ...arranging(app, item), animating(app, item), dataControls(app, item), owning(app, item)];
}

/** All that `inspect` depends on. */
export function stateOf({ visit, world }: App, item: Item): unknown {
	const { id, name, owner, price, body, position, path, animation, twinOf } = item;
	const powers = [visit.usesMoney, !visit.host.client, visit.holdsRightTo(id), visit.host.scenery.get(id)?.hidden];
	return [id, name, owner, price, body, !position, !path, !animation, twinOf, world.models.clipsOf(id), powers];
}

/** A selected Item's name, facts and controls. `list` names what the link at its top goes back to. */
export function inspect(app: App, item: Item, list: string): Child[] {
	const title = heading(app.visit.name(item.id), list, () => app.select(undefined));
	return [title, h("p.quiet", {}, facts(app, item)), ...controlsOf(app, item)];
}
