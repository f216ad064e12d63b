import type { Joints } from "minstance";
import {
	type AnimationAction,
	AnimationMixer,
	type Matrix4,
	type Object3D,
	Quaternion,
	SkinnedMesh,
	Vector3,
} from "three";
import { matrixOf } from "../geometry.js";

/** A clip, and the seconds since it began. */
export interface Playing {
	clip: string;
	once?: boolean;
	seconds: number;
}

/** What riggers call the parts that a headset tracks. */
const aliases = new Map([
	["head", /head$/i],
	["left", /(left.?hand|hand.?l(eft)?)$/i],
	["right", /(right.?hand|hand.?r(ight)?)$/i],
]);

const turnOf = (matrix: Matrix4) => {
	const turn = new Quaternion();
	matrix.decompose(new Vector3(), turn, new Vector3());
	return turn;
};

/** Poses one copy of a model: by a clip, and then by the joints that name its nodes. */
export class Rig {
	readonly #mixer: AnimationMixer;
	/** Each node's turn in the Item's frame when nothing moves it, parents first. */
	readonly #rests = new Map<Object3D, Quaternion>();
	#action: AnimationAction | undefined;
	#displaced: [node: Object3D, position: Vector3, turn: Quaternion][] = [];

	/** `holder` has the Item's pose, and `model` is somewhere inside it. */
	constructor(
		readonly holder: Object3D,
		readonly model: Object3D,
	) {
		this.#mixer = new AnimationMixer(model);
		holder.updateMatrixWorld();
		const toItem = holder.matrixWorld.clone().invert();
		model.traverse((node) => {
			node.frustumCulled = false; // a skin's bounds are those of its first pose
			// A skin ignores its own node, which is often named for the part, as in "Body_Head".
			if (!(node instanceof SkinnedMesh)) this.#rests.set(node, turnOf(toItem.clone().multiply(node.matrixWorld)));
		});
	}

	/** Reports whether a clip is still running. */
	pose(playing: Playing | undefined, joints: Joints | undefined): boolean {
		for (const [node, position, turn] of this.#displaced.splice(0)) {
			node.position.copy(position);
			node.quaternion.copy(turn);
		}
		const running = this.#play(playing);
		if (joints) this.#reach(joints);
		return running;
	}

	#play(playing: Playing | undefined): boolean {
		const clip = this.model.animations.find(({ name }) => name === playing?.clip);
		if (clip !== this.#action?.getClip()) {
			this.#action?.stop();
			this.#action = clip && this.#mixer.clipAction(clip).play();
		}
		if (!clip || !playing || !this.#action) return false;
		const { once, seconds } = playing;
		this.#action.time = once ? Math.min(seconds, clip.duration) : seconds % clip.duration || 0;
		this.#mixer.update(0);
		return !once || seconds < clip.duration;
	}

	#reach(joints: Joints): void {
		const open = new Map(Object.entries(joints));
		for (const [node, rest] of this.#rests) {
			// The loader takes dots and colons out of a name, and keeps the file's own in userData.
			const name = String(node.userData.name ?? node.name);
			const key = open.has(name) ? name : [...aliases].find(([key, alias]) => open.has(key) && alias.test(name))?.[0];
			const joint = open.get(key ?? "");
			if (!key || !joint || !node.parent) continue;
			open.delete(key);
			this.#displaced.push([node, node.position.clone(), node.quaternion.clone()]);
			node.parent.updateWorldMatrix(true, false);
			const wanted = matrixOf(joint).premultiply(this.holder.matrixWorld);
			node.parent.worldToLocal(node.position.setFromMatrixPosition(wanted));
			node.quaternion.copy(turnOf(node.parent.matrixWorld).invert().multiply(turnOf(wanted)).multiply(rest));
		}
	}
}
