import type { PlacedItem } from "minstance";
import { Ray, Vector3 } from "three";
import type { Solids } from "../walking/solids.js";

/** Metres around the camera that are kept clear, which is more than its near plane needs. */
const radius = 0.15;
/** Metres a second at which the camera backs out again, at the least. */
const retreatSpeed = 4;

const blocks = (item: PlacedItem) => item.solid && !item.persona && !item.real;

/** Keeps a camera out of walls, floors and ceilings. */
export class ElbowRoom {
	/** Whether the camera has yet to back out as far as it may. */
	retreating = false;
	#distance = Number.POSITIVE_INFINITY;

	constructor(readonly solids: Solids) {}

	/** How far along a ray the camera may go now. It comes in at once and backs out gently, so a pillar is no jolt. */
	along(back: Ray, wanted: number, seconds: number): number {
		const free = this.#free(back, wanted);
		const eased = this.#distance + Math.max(retreatSpeed, 4 * (free - this.#distance)) * seconds;
		this.retreating = eased < free;
		this.#distance = Math.min(free, eased);
		return this.#distance;
	}

	/** One ray would let the edges of the view into a wall that it runs along, so four more go beside it. */
	#free(back: Ray, wanted: number): number {
		const across = new Vector3(0, 1, 0).cross(back.direction).setLength(radius);
		const over = back.direction.clone().cross(across);
		const offsets = [new Vector3(), across, over, across.clone().negate(), over.clone().negate()];
		const range = wanted + radius;
		const distances = offsets.map((offset) => {
			const ray = new Ray(back.origin.clone().add(offset), back.direction);
			return this.solids.cast(ray, range, blocks)?.distance ?? range;
		});
		return Math.max(0, Math.min(...distances) - radius);
	}
}
