// Sweeps an upright body against triangles, on the same 13 separating axes as the server.
import type { Box, PlacedItem, Vec3 } from "minstance";
import { cross, dot, lengthOf, minus, plus, scaled, turned } from "./vectors.js";

/** A triangle in the world. It has no Item if it is part of the world's floor. */
export interface Face {
	corners: [Vec3, Vec3, Vec3];
	/** Of unit length. A face has two sides, so it may point either way. */
	normal: Vec3;
	low: Vec3;
	high: Vec3;
	item?: PlacedItem;
}

/** A face that a sweep goes into. */
export interface Touch {
	face: Face;
	/** The fraction of the sweep after which the body just touches it. */
	free: number;
	/** Leads out of it. */
	normal: Vec3;
	/** The body is in it from the start. */
	stuck: boolean;
}

/** How far the server lets a body into a surface. */
export const tolerance = 0.001;

const axes = [0, 1, 2] as const;

/** Gives nothing for a triangle with no area, which the server leaves out too. */
export function faceOf(a: Vec3, b: Vec3, c: Vec3, item?: PlacedItem): Face | undefined {
	const across = cross(minus(b, a), minus(c, a));
	const size = lengthOf(across);
	if (size < 1e-12) return undefined;
	const each = (pick: typeof Math.min): Vec3 => [
		pick(a[0], b[0], c[0]),
		pick(a[1], b[1], c[1]),
		pick(a[2], b[2], c[2]),
	];
	return { corners: [a, b, c], normal: scaled(across, 1 / size), low: each(Math.min), high: each(Math.max), item };
}

/** One box of a body at a yaw. */
class Block {
	readonly #middle: Vec3;
	readonly #half: Vec3;
	readonly #edges: [Vec3, Vec3, Vec3];
	/** Half the size of its bounds in the world. */
	readonly #extent: Vec3;

	constructor({ min, max }: Box, yaw: number) {
		this.#half = scaled(minus(max, min), 0.5);
		this.#middle = turned(plus(min, this.#half), yaw);
		this.#edges = [turned([1, 0, 0], yaw), turned([0, 1, 0], yaw), [0, 0, 1]];
		this.#extent = [this.#reach([1, 0, 0]), this.#reach([0, 1, 0]), this.#half[2]];
	}

	touches(faces: Face[], from: Vec3, shift: Vec3): Touch[] {
		const centre = plus(from, this.#middle);
		const mayTouch = ({ low, high }: Face) =>
			axes.every(
				(i) =>
					low[i] < centre[i] + this.#extent[i] + Math.max(0, shift[i]) - tolerance / 2 &&
					high[i] > centre[i] - this.#extent[i] + Math.min(0, shift[i]) + tolerance / 2,
			);
		return faces.filter(mayTouch).flatMap((face) => this.#touch(face, centre, shift) ?? []);
	}

	#reach(along: Vec3): number {
		return axes.reduce((total: number, i) => total + this.#half[i] * Math.abs(dot(this.#edges[i], along)), 0);
	}

	/** One at a time, since the first few part most faces from the box. */
	*#separatingAxes({ corners: [a, b, c], normal }: Face): Generator<Vec3> {
		yield normal;
		yield* this.#edges;
		for (const side of [minus(b, a), minus(c, b), minus(a, c)]) {
			for (const edge of this.#edges) {
				const axis = cross(side, edge);
				const size = lengthOf(axis);
				if (size > 1e-9) yield scaled(axis, 1 / size);
			}
		}
	}

	/** On each axis the two overlap too much for one span of the sweep. They clash where all the spans meet. */
	#touch(face: Face, centre: Vec3, shift: Vec3): Touch | undefined {
		let [enters, leaves, free] = [Number.NEGATIVE_INFINITY, 1, 0];
		let [wayIn, wayOut, leastDepth] = [face.normal, face.normal, Number.POSITIVE_INFINITY];
		for (const axis of this.#separatingAxes(face)) {
			const shadows = face.corners.map((corner) => dot(corner, axis) - dot(centre, axis));
			const [reach, speed] = [this.#reach(axis), dot(shift, axis)];
			// They touch while the box has gone between `near` and `far` along the axis.
			const [near, far] = [Math.min(...shadows) - reach, Math.max(...shadows) + reach];
			const depth = Math.min(-near, far);
			if (depth < leastDepth) [leastDepth, wayOut] = [depth, scaled(axis, far < -near ? 1 : -1)];
			if (Math.abs(speed) < 1e-12) {
				if (depth <= tolerance) return undefined;
				continue;
			}
			const [first, last] = speed > 0 ? [near, far] : [far, near];
			const grace = tolerance / Math.abs(speed);
			if (first / speed + grace > enters) [enters, wayIn] = [first / speed + grace, scaled(axis, -Math.sign(speed))];
			leaves = Math.min(leaves, last / speed - grace);
			free = Math.max(free, first / speed);
			if (enters >= leaves || leaves <= 0) return undefined;
		}
		const stuck = enters < 0;
		return { face, free, normal: stuck ? wayOut : wayIn, stuck };
	}
}

/** A body at one yaw, among the faces around it. */
export class Sweeper {
	readonly #blocks: Block[];

	constructor(
		body: Box[],
		yaw: number,
		readonly faces: Face[],
	) {
		this.#blocks = body.map((box) => new Block(box, yaw));
	}

	/** Every face that the body is in at some moment of a straight move, soonest first. */
	touches(from: Vec3, to: Vec3): Touch[] {
		const shift = minus(to, from);
		return this.#blocks.flatMap((block) => block.touches(this.faces, from, shift)).sort((a, b) => a.free - b.free);
	}

	/** What stops a straight move. A body that is in a face already may go anywhere but deeper. */
	obstacle(from: Vec3, to: Vec3): Touch | undefined {
		const shift = minus(to, from);
		return this.touches(from, to).find(({ stuck, normal }) => !stuck || dot(shift, normal) < -1e-9);
	}
}
