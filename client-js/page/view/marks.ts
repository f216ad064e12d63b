import type { Item, PlacedItem, Pose } from "minstance";
import { Vector3 } from "three";
import { boundsOf, matrixOf } from "../geometry.js";
import { accessColours } from "./colours.js";
import { Outlines } from "./outlines.js";
import type { Source } from "./space.js";

interface RefusedMove {
	item: Item;
	/** Missing for an add, which has no path. */
	from?: Pose;
	to: Pose;
	reached?: Pose;
	hit?: string;
}

const [red, amber, white] = [accessColours.private, "#ffc53d", "#ffffff"];
const refusalTime = 4000;
/** A step is centimetres long, so its path is drawn from at least this far back. */
const shortestPath = 1.2;

/** What is drawn over the world: the selection, where it would go, and the last refused move. */
export class Marks extends Outlines {
	selected: string | undefined;
	ghost: PlacedItem | undefined;
	#refused: (RefusedMove & { until: number }) | undefined;

	/** A refused path ends inside what it hit. */
	readonly #path = new Outlines(true);

	constructor() {
		super();
		this.add(this.#path);
	}

	get animating(): boolean {
		return this.#refused !== undefined;
	}

	refuse(move: RefusedMove): void {
		this.#refused = { ...move, until: performance.now() + refusalTime };
	}

	update(source: Source): void {
		this.reset();
		this.#path.reset();
		this.#each(source, this.selected, (frame, box) => this.frame(frame, box, amber, 0.03));
		if (this.ghost) for (const box of this.ghost.body) this.frame(matrixOf(this.ghost), box, white, 0.03);
		if (this.#refused && performance.now() > this.#refused.until) this.#refused = undefined;
		if (!this.#refused) return;
		const { item, to, hit } = this.#refused;
		this.#each(source, hit, (frame, box) => {
			this.veil(frame, box, red);
			this.frame(frame, box, red);
		});
		if (!item.persona) for (const box of item.body) this.frame(matrixOf(to), box, red, 0.02);
		this.#drawPath(this.#refused);
	}

	#each(
		source: Source,
		id: string | undefined,
		draw: (...part: [ReturnType<typeof matrixOf>, Item["body"][number]]) => void,
	): void {
		const [item, pose] = [source.items.get(id ?? ""), source.poseOf(id ?? "")];
		if (item && pose) for (const box of item.body) draw(matrixOf(pose), box);
	}

	/** An arrow along the ground: white as far as the move was free, and red from there. */
	#drawPath({ item, from, to, reached }: RefusedMove): void {
		if (!from) return;
		const bounds = boundsOf(item.body);
		const foot = (pose: Pose) =>
			bounds
				.getCenter(new Vector3())
				.setY(bounds.min.y + 0.05)
				.applyMatrix4(matrixOf(pose));
		const [start, stop, end] = [foot(from), foot(reached ?? from), foot(to)];
		const way = end.clone().sub(start).normalize();
		if (way.lengthSq() === 0) return;
		if (start.distanceTo(end) < shortestPath) {
			start.copy(stop).addScaledVector(way, -shortestPath);
			end.addScaledVector(way, 0.15);
		}
		this.#path.bar(start, stop, white, 0.07);
		this.#path.bar(stop, end, red, 0.07);
		for (const angle of [-0.6, 0.6]) {
			this.#path.bar(end, way.clone().applyAxisAngle(this.up, angle).multiplyScalar(-0.4).add(end), red, 0.07);
		}
	}
}
