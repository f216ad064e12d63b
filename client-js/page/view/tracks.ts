import { type PlacedItem, type Pose, poseAt } from "minstance";
import { footLine, matrixOf } from "../geometry.js";
import { colourOf } from "./colours.js";
import { Outlines } from "./outlines.js";

/** Legs drawn in one frame, so that a fleet on long paths does not stall the page. */
const mostLegs = 1000;

/** What is left of each held path: a line along the ground, and the Item's outline where it will rest. */
export class Tracks extends Outlines {
	/** How many paths have been put since the last reset. */
	shown = 0;
	#legs = 0;

	override reset(): void {
		super.reset();
		this.shown = this.#legs = 0;
	}

	put(item: PlacedItem, now: number): void {
		const { path = [], body } = item;
		const ahead: Pose[] = path.filter(({ t }) => t > now);
		const end = ahead.at(-1);
		if (!end) return;
		this.shown++;
		if (this.#legs > mostLegs) return;
		this.#legs += ahead.length;
		const colour = colourOf(item).getStyle();
		const points = footLine(body, [poseAt(path, now), ...ahead]);
		for (const [i, point] of points.entries()) {
			const next = points[i + 1];
			if (next && !next.equals(point)) this.bar(point, next, colour, 0.1);
		}
		for (const box of body) this.frame(matrixOf(end), box, colour, 0.025);
	}
}
