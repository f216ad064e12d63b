import type { Box } from "minstance";
import { BoxGeometry, Color, Group, Matrix4, MeshBasicMaterial, Quaternion, Vector3 } from "three";
import { boxMatrix } from "../geometry.js";
import { Instances } from "./instances.js";

const up = new Vector3(0, 1, 0);
const corner = (bits: number) => new Vector3(bits & 1, (bits >> 1) & 1, bits >> 2).subScalar(0.5);
/** The twelve edges of a cube: corners that differ in one bit. */
const edges = [0, 1, 2, 3, 4, 5, 6, 7].flatMap((from) =>
	[1, 2, 4].filter((bit) => !(from & bit)).map((bit) => [from, from | bit] as const),
);

/** Bars and translucent boxes, in two draw calls. WebGL's own lines are one pixel wide. */
export class Outlines extends Group {
	readonly #bars = new Instances(new BoxGeometry(), new MeshBasicMaterial({ transparent: true, opacity: 0.9 }));
	readonly #veils = new Instances(
		new BoxGeometry(),
		new MeshBasicMaterial({ transparent: true, opacity: 0.25, depthWrite: false }),
	);

	/** With `onTop`, its bars show through whatever is in front of them. */
	constructor(onTop = false) {
		super();
		this.#bars.material.depthTest = !onTop;
		this.renderOrder = Number(onTop);
		this.add(this.#bars, this.#veils);
	}

	reset(): void {
		this.#bars.reset();
		this.#veils.reset();
	}

	bar(from: Vector3, to: Vector3, colour: string, width = 0.04): void {
		const way = to.clone().sub(from);
		const size = new Vector3(width, way.length() + width, width);
		const turn = new Quaternion().setFromUnitVectors(up, way.normalize());
		this.#bars.put(new Matrix4().compose(from.clone().lerp(to, 0.5), turn, size), new Color(colour));
	}

	frame(frame: Matrix4, box: Box, colour: string, width?: number): void {
		const matrix = boxMatrix(frame, box);
		for (const [from, to] of edges)
			this.bar(corner(from).applyMatrix4(matrix), corner(to).applyMatrix4(matrix), colour, width);
	}

	/** `grow` keeps it off the surfaces of the box itself, with which it would flicker. */
	veil(frame: Matrix4, { min, max }: Box, colour: string, grow = 0.01): void {
		const box: Box = {
			min: [min[0] - grow, min[1] - grow, min[2] - grow],
			max: [max[0] + grow, max[1] + grow, max[2] + grow],
		};
		this.#veils.put(boxMatrix(frame, box), new Color(colour));
	}
}
