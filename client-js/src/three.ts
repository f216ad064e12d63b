// Converts between the world's axes (z up) and three's (y up): east stays +x, and north becomes -z.
// It takes three's objects by their shape, and so needs no copy of three.
import type { Scene } from "./scene.js";
import { anglesOf, quaternionOf } from "./space.js";
import type { Item, PlacedItem, Pose, Vec3 } from "./types.js";

interface XYZ {
	x: number;
	y: number;
	z: number;
}

interface Object3D {
	position: XYZ & { set(x: number, y: number, z: number): unknown };
	quaternion: XYZ & { w: number; set(x: number, y: number, z: number, w: number): unknown };
	scale: { set(x: number, y: number, z: number): unknown };
}

/** A point or a direction, for `vector.set(...toThree(v))`. */
export function toThree([x, y, z]: Vec3): [number, number, number] {
	return [x, z, -y];
}

export function fromThree({ x, y, z }: XYZ): Vec3 {
	return [x, -z, y];
}

/** Puts an object at a pose. Its own +x is then the way that the Item faces. */
export function setPose(object: Object3D, pose: Pose): void {
	const [w, x, y, z] = quaternionOf(pose.orientation);
	object.position.set(...toThree(pose.position));
	object.quaternion.set(...toThree([x, y, z]), w);
}

export function getPose({ position, quaternion }: Object3D): Pose {
	return { position: fromThree(position), orientation: anglesOf([quaternion.w, ...fromThree(quaternion)]) };
}

/** Turns and scales a loaded model to fill its Item's body. Make it the child of the object that has the pose. */
export function fitModel(model: Object3D, item: Pick<Item, "scale" | "up" | "properties">): void {
	const { Rx, Ry, Rz } = item.properties.Resize ?? { Rx: 1, Ry: 1, Rz: 1 };
	const [scale, quarter] = [item.scale ?? 1, Math.SQRT1_2];
	if (item.up === "z") {
		model.quaternion.set(-quarter, 0, 0, quarter);
		model.scale.set(Rx * scale, Ry * scale, Rz * scale);
	} else {
		model.quaternion.set(0, quarter, 0, quarter);
		model.scale.set(Ry * scale, Rz * scale, Rx * scale);
	}
}

/**
 * Keeps a child of `parent` for each Item of a scene that `make` gives one for. Call the result
 * every frame: it adds and removes them, and puts each at its pose, along its path if it has one.
 */
export function follow<Child extends Object3D>(
	scene: Pick<Scene, "items" | "poseOf">,
	parent: { add(child: NoInfer<Child>): unknown; remove(child: NoInfer<Child>): unknown },
	make: (item: PlacedItem) => Child | undefined,
): () => void {
	const shown = new Map<string, { item: PlacedItem; child: Child | undefined }>();
	const looks = ({ body, colour, data, scale, up, properties }: PlacedItem) =>
		JSON.stringify([body, colour, data, scale, up, properties]);
	return () => {
		for (const [id, entry] of shown) {
			const item = scene.items.get(id);
			if (item && (item === entry.item || looks(item) === looks(entry.item))) entry.item = item;
			else if (shown.delete(id) && entry.child) parent.remove(entry.child);
		}
		for (const [id, item] of scene.items) {
			if (!shown.has(id)) {
				const child = make(item);
				shown.set(id, { item, child });
				if (child) parent.add(child);
			}
			const [child, pose] = [shown.get(id)?.child, scene.poseOf(id)];
			if (child && pose) setPose(child, pose);
		}
	};
}
