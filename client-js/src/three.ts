// Converts between the world's axes (z up) and three's (y up): east stays +x, and north becomes -z.
// It takes three's objects by their shape, and so needs no copy of three.
import { anglesOf, quaternionOf } from "./space.js";
import type { Item, Pose, Vec3 } from "./types.js";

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
