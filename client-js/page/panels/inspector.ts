import type { Item } from "minstance";
import { Vector3 } from "three";
import type { App } from "../app.js";
import { button, type Child, chooseFile, h } from "../dom.js";
import { moveToSpot, nudge, place, resize, turn } from "../flows/arrange.js";
import { attempt, priced } from "../flows/attempt.js";
import { convert, download, modify } from "../flows/files.js";
import { animate } from "../flows/gestures.js";
import { halt, travelling } from "../flows/plans.js";
import { buy, destroy, pay, sell, share, write } from "../flows/trade.js";
import { along, boundsOf } from "../geometry.js";

const [stepSize, turnAngle, growth] = [0.5, 15, 1.25];
const clipsListed = 20;

/** Quick clicks on Move or Turn each start from the result of the last. */
let queue = Promise.resolve();

function inTurn(text: string, deed: () => unknown, ariaLabel: string | null = null): HTMLElement {
	const enqueue = () => {
		queue = queue.then(() => attempt(deed));
	};
	return button(text, enqueue, { ariaLabel, title: ariaLabel ?? "" });
}

const control = (text: string, deed: () => unknown) => button(text, () => attempt(deed));
const group = (title: string, ...controls: Child[]) =>
	controls.some(Boolean) && h("div.controls", { role: "group", ariaLabel: title }, h("h3", {}, title), ...controls);

function facts(app: App, item: Item): string {
	const { visit } = app;
	const { x, y, z } = boundsOf(item.body).getSize(new Vector3());
	const owner =
		item.owner === visit.client.process ? "Yours" : item.owner ? `Owner: ${visit.name(item.owner)}` : "No owner";
	const size = `${[x, z, y].map((side) => Number(side.toFixed(2))).join(" × ")} m`;
	return [
		owner,
		item.qualifier,
		size,
		item.twinOf && `follows the real ${visit.name(item.twinOf)}`,
		item.carries && "can be entered",
		item.path && "on a timed path",
		!item.position && "not placed",
		item.price && `for sale at ${visit.money(item.price)}`,
	]
		.filter(Boolean)
		.join(" · ");
}

function arranging(app: App, item: Item): Child[] {
	const { id } = item;
	const push = (ahead: number, right: number) => () =>
		nudge(app, id, along(app.orbit.yaw, ahead * stepSize, right * stepSize));
	return [
		item.position &&
			group(
				"Move",
				inTurn("←", push(0, -1), "Move left"),
				inTurn("↑", push(1, 0), "Move away"),
				inTurn("↓", push(-1, 0), "Move nearer"),
				inTurn("→", push(0, 1), "Move right"),
				inTurn("Raise", () => nudge(app, id, [0, 0, stepSize])),
				inTurn("Lower", () => nudge(app, id, [0, 0, -stepSize])),
				inTurn("Turn left", () => turn(app, id, turnAngle)),
				inTurn("Turn right", () => turn(app, id, -turnAngle)),
				control("To a spot…", () => moveToSpot(app, id)),
				item.path
					? control("Stop", () => halt(app.visit, item))
					: !item.carries && control("On a timed path…", () => moveToSpot(app, id, travelling)),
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
				: control("Sell…", () => sell(visit, item))),
		own && control("Share…", () => share(visit, item)),
		own && control("Delete…", () => destroy(visit, item)),
		!own && item.price !== undefined && control("Buy…", () => buy(visit, item)),
	);
}

/** The controls for a selected Item. They are offered whatever the Rights: the server decides, and says what is missing. */
export function inspect(app: App, item: Item): Child[] {
	const { visit } = app;
	const { owner = "" } = item;
	const latest = () => visit.item(item.id) ?? item;
	const heading = [
		button("‹ All Items", () => app.select(undefined), { className: "link" }),
		h("h2", {}, visit.name(item.id)),
	];
	if (item.persona)
		return [
			...heading,
			group(
				"Person",
				control("Write…", () => write(visit, owner)),
				control("Pay…", () => pay(visit, owner)),
			),
		];
	return [
		...heading,
		h("p.quiet", {}, facts(app, item)),
		...arranging(app, item),
		animating(app, item),
		group(
			"Data",
			control("Modify…", () => chooseFile((file) => attempt(() => modify(app, latest(), file)))),
			item.data && control("Convert…", () => convert(app, item)),
			item.data && control("Download", () => download(visit, item)),
		),
		owning(app, item),
	];
}
