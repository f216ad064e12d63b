// Predicts a Walk. It follows spatial/walk.go, so that the server agrees; where it is simpler, it stops sooner.
import type { Box, Gait, Vec3 } from "minstance";
import { degree } from "../geometry.js";
import { type Face, Sweeper, type Touch, tolerance } from "./sweep.js";
import { atHeight, lengthOf, levelWay, minus, plus } from "./vectors.js";

/** How far a move gets. */
export interface Outcome {
	end: Vec3;
	/** What has stopped it there. */
	obstacle?: Touch;
	/** It has gone over an edge, with no ground within a step below. */
	falls?: boolean;
}

/** Where a body comes to rest. */
export interface Stand {
	z: number;
	/** It rests only on faces that are too steep to walk on. */
	steep: boolean;
	/** The highest point of the face that it rests on. */
	top: number;
}

/** These three are the server's own. */
const [longestStride, shortestStride, toehold] = [0.25, 1 / 64, 0.05];
/** A drop sweeps this much farther than it may fall, to get deep enough into what is there. */
const overshoot = 20 * tolerance;

function shrunk({ min, max }: Box, inset: number): Box {
	const side = (axis: 0 | 1) => Math.min(inset, (max[axis] - min[axis]) / 4);
	const by: Vec3 = [side(0), side(1), 0];
	return { min: plus(min, by), max: minus(max, by) };
}

/** A body at one yaw that walks over the faces around it. */
export class Strides {
	readonly body: Sweeper;
	/** The part of the body that must be over ground for it to climb on from there. */
	readonly #core: Sweeper;
	readonly #step: number;
	readonly #leastUpright: number;
	readonly #shortest: number;
	readonly #deepestDrop: number;
	/** The height of the body's underside over its origin. */
	readonly #feet: number;

	constructor(body: Box[], yaw: number, faces: Face[], { step, slope }: Gait) {
		const steepness = Math.min(4, Math.max(1, Math.tan(slope * degree)));
		const quarterStep = step / 4 / steepness;
		const core = body.map((box) => shrunk(box, Math.min(toehold, quarterStep)));
		this.body = new Sweeper(body, yaw, faces);
		this.#core = new Sweeper(core, yaw, faces);
		this.#step = step;
		this.#leastUpright = Math.cos(slope * degree) - 1e-6;
		this.#shortest = Math.max(tolerance, Math.min(shortestStride, quarterStep));
		this.#deepestDrop = step + longestStride * steepness;
		this.#feet = Math.min(...body.map(({ min }) => min[2]));
	}

	/** Goes straight to the x and y of `to`, and follows the ground. */
	walk(from: Vec3, to: Vec3): Outcome {
		const way = levelWay(from, to);
		const count = Math.max(1, Math.ceil(lengthOf(way) / longestStride - 1e-9));
		let outcome: Outcome = { end: from };
		for (let i = 1; i <= count && !outcome.obstacle && !outcome.falls; i++) {
			outcome = this.#cover(outcome.end, i === count ? to : plus(from, way, i / count));
		}
		return outcome;
	}

	/** Where the body rests if it is let fall by at most `depth`. */
	drop(from: Vec3, depth: number): Stand | undefined {
		return this.#descend(this.body, from, depth, ({ stuck, normal }) => !stuck || normal[2] > 0);
	}

	/** The highest ground at a place that is at most a step above it. */
	perch(place: Vec3): Vec3 {
		const stand = this.#descend(this.body, plus(place, [0, 0, this.#step]), this.#step, ({ stuck }) => !stuck);
		return stand ? atHeight(place, stand.z) : place;
	}

	/** Where a stride fails, it goes up to the obstacle and tries the shortest, as on a steep stair. */
	#cover(from: Vec3, to: Vec3): Outcome {
		let size = lengthOf(levelWay(from, to));
		let [at, careful] = [from, false];
		for (;;) {
			const way = levelWay(at, to);
			const reach = careful ? this.#shortest : size;
			const last = reach >= lengthOf(way) - 1e-9;
			const outcome = this.#stride(at, last ? atHeight(to, at[2]) : plus(at, way, reach / lengthOf(way)));
			if (outcome.falls || (outcome.obstacle ? careful : last)) return outcome;
			at = outcome.end;
			careful = outcome.obstacle !== undefined;
			if (careful) size = Math.max(size / 2, this.#shortest);
		}
	}

	/** `next` is level with `from`. */
	#stride(from: Vec3, next: Vec3): Outcome {
		const obstacle = this.body.obstacle(from, next);
		if (!obstacle) return this.#fall(next);
		const climbed = this.#climb(from, next);
		if (climbed.end) return { end: climbed.end };
		const stop = this.#fall(plus(from, minus(next, from), obstacle.free));
		// On a ramp the level sweep hits the ramp, and what is really in the way is met higher up.
		return { end: stop.end, obstacle: climbed.obstacle ?? obstacle };
	}

	#fall(from: Vec3): Outcome {
		const stand = this.drop(from, this.#deepestDrop);
		return stand ? { end: atHeight(from, stand.z) } : { end: from, falls: true };
	}

	/** A stride over something that is in the way. It has no end if that cannot be climbed. */
	#climb(from: Vec3, next: Vec3): Partial<Outcome> {
		const footing = this.footing(from);
		const limit = (footing?.z ?? from[2]) + this.#step + tolerance;
		let obstacle: Touch | undefined;
		for (const clearance of this.#clearances(from, next, limit)) {
			const [above, beyond] = [atHeight(from, clearance), atHeight(next, clearance)];
			obstacle = this.body.obstacle(above, beyond) ?? this.body.obstacle(from, above);
			if (obstacle) continue;
			const stand = this.drop(beyond, this.#deepestDrop + this.#step);
			if (!stand) return {};
			const end = atHeight(next, stand.z);
			// A steep face is a step if it ends within one, and otherwise a wall.
			const wall = stand.steep && stand.top > limit + this.#feet;
			// With no footing at either end, each stride would be a new step up a cliff.
			const firm = footing ?? this.footing(end);
			return stand.z > from[2] && (wall || !firm) ? {} : { end };
		}
		return { obstacle };
	}

	/** The heights that are worth being lifted to: that of the ground at the stride's end, then of a hump on the way. */
	#clearances(from: Vec3, next: Vec3, limit: number): number[] {
		if (limit <= from[2]) return [];
		const groundAt = (fraction: number) => {
			const above = atHeight(plus(from, minus(next, from), fraction), limit);
			return this.#descend(this.body, above, limit - from[2], ({ stuck }) => !stuck)?.z ?? from[2];
		};
		const atEnd = groundAt(1);
		const hump = Math.max(atEnd, ...[0.25, 0.5, 0.75].map(groundAt));
		return [...new Set([atEnd, hump])].filter((height) => height > from[2]);
	}

	/** The walkable ground that the body has a toehold on, from which a step counts. */
	footing(at: Vec3): Stand | undefined {
		return this.#descend(this.#core, at, this.#step + 2 * tolerance, ({ face }) => this.#isGentle(face));
	}

	/** Whether a face is too steep to walk on, and too tall for a body that may rise to a height. */
	isWall(face: Face, limit: number): boolean {
		return !this.#isGentle(face) && face.high[2] > limit + this.#feet;
	}

	#isGentle(face: Face): boolean {
		return Math.abs(face.normal[2]) >= this.#leastUpright;
	}

	#descend(body: Sweeper, from: Vec3, depth: number, stops: (touch: Touch) => boolean): Stand | undefined {
		const length = depth + overshoot;
		const touches = body.touches(from, plus(from, [0, 0, -length])).filter(stops);
		const [first] = touches;
		if (!first || first.free * length > depth + 1e-9) return undefined;
		// A stair's riser is as high as its tread, and must not make the tread count as steep.
		const level = touches.filter(({ free }) => (free - first.free) * length <= 2 * tolerance);
		const steep = !level.some(({ face }) => this.#isGentle(face));
		return { z: from[2] - first.free * length, steep, top: first.face.high[2] };
	}
}
