import type { Joints, PlacedItem, Pose } from "minstance";
import {
	BufferAttribute,
	type BufferGeometry,
	CapsuleGeometry,
	Color,
	Group,
	MathUtils,
	Matrix4,
	MeshLambertMaterial,
	Quaternion,
	SphereGeometry,
	Vector3,
} from "three";
import { mergeGeometries } from "three/addons/utils/BufferGeometryUtils.js";
import { apart, matrixOf, vector } from "../geometry.js";
import { colourOf } from "./colours.js";
import { Instances } from "./instances.js";
import type { Playing } from "./rig.js";

/** The figure is modelled this tall, facing +x, and is scaled to the Persona's body. */
const figureHeight = 1.8;
const [eyeHeight, shoulderHeight, shoulderWidth, limbLength] = [1.64, 1.3, 0.225, 0.78];
const dark = new Color("#27313d");
const down = new Vector3(0, -1, 0);
/** The figure's one clip, and the seconds that it lasts. */
export const wave = { clip: "wave", duration: 3 };

interface Figure {
	colour: Color;
	last: Pose;
	/** Radians of the walk cycle, and how far the limbs swing. */
	stride: number;
	swing: number;
}

export const heightOf = (item: PlacedItem) => Math.max(0.1, ...item.body.map((box) => box.max[2]));

/** The figure's colour is multiplied by this. */
function shaded(geometry: BufferGeometry, shade: number): BufferGeometry {
	const shades = new Float32Array(3 * geometry.getAttribute("position").count).fill(shade);
	return geometry.setAttribute("color", new BufferAttribute(shades, 3));
}

/** Where the right hand is in a wave, in the figure's own measures. */
function wavingHand(playing: Playing | undefined): Vector3 | undefined {
	if (playing?.clip !== wave.clip || (playing.once && playing.seconds > wave.duration)) return undefined;
	const seconds = playing.seconds % wave.duration;
	const raised = MathUtils.smoothstep(Math.min(seconds, wave.duration - seconds), 0, 0.35);
	const angle = raised * (2.5 + 0.3 * Math.sin(seconds * 11));
	return new Vector3(0, shoulderHeight - 0.6 * Math.cos(angle), shoulderWidth + 0.6 * Math.sin(angle));
}

/** Draws every Persona with three instanced meshes. */
export class Crowd extends Group {
	/** How many were put since the last reset, and how many of those had a head or a hand posed. */
	shown = 0;
	posed = 0;
	waving = false;
	readonly #material = new MeshLambertMaterial();
	readonly #trunks = new Instances(
		new CapsuleGeometry(0.18, 0.36, 3, 10).scale(0.8, 1, 1).translate(0, 1.06, 0),
		this.#material,
	);
	/** About the eyes. */
	readonly #heads = new Instances(
		mergeGeometries([
			shaded(new SphereGeometry(0.175, 12, 8).translate(0, -0.025, 0), 1),
			shaded(new SphereGeometry(0.14, 8, 5).scale(0.9, 0.55, 1.08).translate(0.075, 0, 0), 0.06),
		]),
		new MeshLambertMaterial({ vertexColors: true }),
	);
	readonly #limbs = new Instances(new CapsuleGeometry(0.075, 0.67, 2, 6).translate(0, -0.37, 0), this.#material);
	readonly #figures = new WeakMap<PlacedItem, Figure>();
	readonly #frame = new Matrix4();
	readonly #body = new Matrix4();
	readonly #part = new Matrix4();
	readonly #size = new Vector3();

	constructor() {
		super();
		this.add(this.#trunks, this.#heads, this.#limbs);
	}

	reset(): void {
		for (const part of [this.#trunks, this.#heads, this.#limbs]) part.reset();
		this.shown = this.posed = 0;
		this.waving = false;
	}

	put(item: PlacedItem, pose: Pose, playing: Playing | undefined, joints: Joints = {}): void {
		const figure = this.#stride(item, pose);
		const { colour } = figure;
		const size = heightOf(item) / figureHeight;
		const inFigure = (joint: Pose) => vector(joint.position).divideScalar(size);
		const { head } = joints;
		const waving = wavingHand(playing);
		// The body stretches up to a tracked head, so that a tall or a crouching user keeps it on.
		const stretch = head ? MathUtils.clamp(inFigure(head).y / eyeHeight, 0.3, 1.4) : 1;
		matrixOf(pose, this.#frame).scale(this.#size.setScalar(size));
		this.#trunks.put(this.#body.copy(this.#frame).scale(this.#size.set(1, stretch, 1)), colour);
		if (head) matrixOf(head, this.#part).setPosition(inFigure(head));
		else this.#part.makeTranslation(0, eyeHeight, 0);
		this.#heads.put(this.#part.premultiply(this.#frame), colour);
		for (const side of [-1, 1]) {
			const [angle, hand] = [side * figure.swing * Math.sin(figure.stride), side < 0 ? joints.left : joints.right];
			const shoulder = () => new Vector3(0, shoulderHeight * stretch, side * shoulderWidth);
			this.#putLimb(angle, 1, limbLength, side * 0.09, dark);
			if (hand) this.#putArm(shoulder(), inFigure(hand), colour, hand);
			else if (waving && side > 0) this.#putArm(shoulder(), waving, colour);
			else this.#putLimb(-angle, 0.7, shoulderHeight, side * shoulderWidth, colour);
		}
		this.shown++;
		if (head || joints.left || joints.right || waving) this.posed++;
		this.waving ||= waving !== undefined;
	}

	#stride(item: PlacedItem, pose: Pose): Figure {
		const figure = this.#figures.get(item) ?? { colour: colourOf(item), last: pose, stride: 0, swing: 0 };
		this.#figures.set(item, figure);
		const moved = apart(pose.position, figure.last.position);
		figure.last = pose;
		figure.stride += moved * 3;
		figure.swing += ((moved > 0.002 ? 0.6 : 0) - figure.swing) * 0.3;
		return figure;
	}

	#putLimb(angle: number, size: number, height: number, aside: number, colour: Color): void {
		this.#part.makeRotationZ(angle).scale(this.#size.setScalar(size)).setPosition(0, height, aside);
		this.#limbs.put(this.#part.premultiply(this.#body), colour);
	}

	/** A straight arm, and for a tracked hand a mitten that points as the hand does. */
	#putArm(shoulder: Vector3, wrist: Vector3, colour: Color, hand?: Pose): void {
		const way = wrist.clone().sub(shoulder);
		this.#size.set(0.7, Math.max(0.01, way.length()) / limbLength, 0.7);
		this.#part.compose(shoulder, new Quaternion().setFromUnitVectors(down, way.normalize()), this.#size);
		this.#limbs.put(this.#part.premultiply(this.#frame), colour);
		if (!hand) return;
		matrixOf(hand, this.#part).setPosition(wrist).multiply(mitten);
		this.#limbs.put(this.#part.premultiply(this.#frame), dark);
	}
}

/** Makes a limb short, and lays it along +x from just behind the wrist. */
const mitten = new Matrix4()
	.makeRotationZ(Math.PI / 2)
	.scale(new Vector3(0.7, 0.22, 0.9))
	.setPosition(-0.05, 0, 0);
