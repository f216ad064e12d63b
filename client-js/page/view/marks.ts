import type { Box, Item, Pose, Refusal } from "minstance";
import type { Matrix4 } from "three";
import { footLine, matrixOf } from "../geometry.js";
import { accessColours } from "./colours.js";
import { Outlines } from "./outlines.js";
import type { Source } from "./space.js";

export interface Route {
	item: Item;
	/** Missing for an add, which has no path. */
	from?: Pose;
	to: Pose;
}

const [red, amber, white] = [accessColours.private, "#ffc53d", "#ffffff"];
const refusalTime = 4000;
/** A step is centimetres long, so its path is drawn from at least this far back. */
const shortestPath = 1.2;

/** What is drawn over the world: the selection, where it would go, and the last refused move. */
export class Marks extends Outlines {
	selected: string | undefined;
	/** What is being pointed out, and why it would be refused. */
	preview: Route | undefined;
	verdict: Refusal | undefined;
	#refused: { route: Route; refusal: Refusal; until: number } | undefined;

	/** A refused path ends inside what it hit. */
	readonly #path = new Outlines(true);

	constructor() {
		super();
		this.add(this.#path);
	}

	get animating(): boolean {
		return this.#refused !== undefined;
	}

	refuse(route: Route, refusal: Refusal): void {
		this.#refused = { route, refusal, until: performance.now() + refusalTime };
	}

	update(source: Source): void {
		this.reset();
		this.#path.reset();
		this.#each(source, this.selected, (frame, box) => this.frame(frame, box, amber, 0.03));
		if (this.preview) this.#drawRoute(source, this.preview, this.verdict);
		if (this.#refused && performance.now() > this.#refused.until) this.#refused = undefined;
		if (this.#refused) this.#drawRoute(source, this.#refused.route, this.#refused.refusal);
	}

	#each(source: Source, id: string | undefined, draw: (frame: Matrix4, box: Box) => void): void {
		const [item, pose] = [source.items.get(id ?? ""), source.poseOf(id ?? "")];
		if (item && pose) for (const box of item.body) draw(matrixOf(pose), box);
	}

	#drawRoute(source: Source, route: Route, refusal: Refusal | undefined): void {
		const { item, to } = route;
		this.#each(source, refusal?.with, (frame, box) => {
			if (!source.items.get(refusal?.with ?? "")?.shape) this.veil(frame, box, red); // a mesh does not fill its box
			this.frame(frame, box, red);
		});
		if (!item.persona) for (const box of item.body) this.frame(matrixOf(to), box, refusal ? red : white, 0.03);
		this.#drawArrow(route, refusal);
	}

	/** Along the ground: white as far as the move is free, and red from there. */
	#drawArrow({ item, from, to }: Route, refusal: Refusal | undefined): void {
		if (!from) return;
		const [start, stop, end] = footLine(item.body, [from, refusal ? (refusal.reached ?? from) : to, to]);
		if (!start || !stop || !end) return;
		const [way, tip] = [end.clone().sub(start).normalize(), refusal ? red : white];
		if (way.lengthSq() === 0) return;
		if (refusal && start.distanceTo(end) < shortestPath) {
			start.copy(stop).addScaledVector(way, -shortestPath);
			end.addScaledVector(way, 0.15);
		}
		this.#path.bar(start, stop, white, 0.07);
		this.#path.bar(stop, end, tip, 0.07);
		for (const angle of [-0.6, 0.6]) {
			this.#path.bar(end, way.clone().applyAxisAngle(this.up, angle).multiplyScalar(-0.4).add(end), tip, 0.07);
		}
	}
}
