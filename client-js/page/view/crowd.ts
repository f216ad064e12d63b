import type { PlacedItem, Pose } from "minstance";
import { CapsuleGeometry, Color, Group, Matrix4, MeshLambertMaterial, SphereGeometry, Vector3 } from "three";
import { mergeGeometries } from "three/addons/utils/BufferGeometryUtils.js";
import { apart, matrixOf } from "../geometry.js";
import { colourOf } from "./colours.js";
import { Instances } from "./instances.js";

/** The figure is modelled this tall, facing +x, and is scaled to the Persona's body. */
const figureHeight = 1.8;
const dark = new Color("#27313d");

interface Figure {
	colour: Color;
	last: Pose;
	/** Radians of the walk cycle, and how far the limbs swing. */
	stride: number;
	swing: number;
}

export const heightOf = (item: PlacedItem) => Math.max(0.1, ...item.body.map((box) => box.max[2]));

/** Draws every Persona with three instanced meshes. */
export class Crowd extends Group {
	readonly #material = new MeshLambertMaterial();
	readonly #trunks = new Instances(
		mergeGeometries([
			new CapsuleGeometry(0.18, 0.36, 3, 10).scale(0.8, 1, 1).translate(0, 1.06, 0),
			new SphereGeometry(0.175, 12, 8).translate(0, 1.615, 0),
		]),
		this.#material,
	);
	readonly #visors = new Instances(
		new SphereGeometry(0.14, 8, 5).scale(0.9, 0.55, 1.08).translate(0.075, 1.64, 0),
		this.#material,
	);
	readonly #limbs = new Instances(new CapsuleGeometry(0.075, 0.67, 2, 6).translate(0, -0.37, 0), this.#material);
	readonly #figures = new WeakMap<PlacedItem, Figure>();
	readonly #frame = new Matrix4();
	readonly #limb = new Matrix4();
	readonly #size = new Vector3();

	constructor() {
		super();
		this.add(this.#trunks, this.#visors, this.#limbs);
	}

	reset(): void {
		for (const part of [this.#trunks, this.#visors, this.#limbs]) part.reset();
	}

	put(item: PlacedItem, pose: Pose): void {
		const figure = this.#figures.get(item) ?? { colour: colourOf(item), last: pose, stride: 0, swing: 0 };
		this.#figures.set(item, figure);
		const moved = apart(pose.position, figure.last.position);
		figure.last = pose;
		figure.stride += moved * 3;
		figure.swing += ((moved > 0.002 ? 0.6 : 0) - figure.swing) * 0.3;
		matrixOf(pose, this.#frame).scale(this.#size.setScalar(heightOf(item) / figureHeight));
		this.#trunks.put(this.#frame, figure.colour);
		this.#visors.put(this.#frame, dark);
		for (const side of [-1, 1]) {
			const angle = side * figure.swing * Math.sin(figure.stride);
			this.#putLimb(angle, 1, 0.78, side * 0.09, dark);
			this.#putLimb(-angle, 0.7, 1.3, side * 0.225, figure.colour);
		}
	}

	#putLimb(angle: number, size: number, height: number, aside: number, colour: Color): void {
		this.#limb.makeRotationZ(angle).scale(this.#size.setScalar(size)).setPosition(0, height, aside);
		this.#limbs.put(this.#limb.premultiply(this.#frame), colour);
	}
}
