import type { Box, Item, Location, PlacedItem, Pose, Vec3 } from "minstance";
import { fromThree, getPose, setPose, toThree } from "minstance/three";
import { Box3, Matrix4, Object3D, Vector3 } from "three";

export const degree = Math.PI / 180;
export const vector = (point: Vec3) => new Vector3(...toThree(point));
export const shifted = (a: Vec3, b: Vec3): Vec3 => [a[0] + b[0], a[1] + b[1], a[2] + b[2]];
export const apart = (a: Vec3, b: Vec3) => Math.hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);

/** A level move, given ahead and to the right of a heading. */
export function along(yaw: number, ahead: number, right = 0): Vec3 {
	const [cos, sin] = [Math.cos(yaw * degree), Math.sin(yaw * degree)];
	return [ahead * cos + right * sin, ahead * sin - right * cos, 0];
}

const scratch = new Object3D();

export function matrixOf(pose: Pose, into = new Matrix4()): Matrix4 {
	setPose(scratch, pose);
	return into.compose(scratch.position, scratch.quaternion, scratch.scale);
}

export const boxOf = ({ min, max }: Box) => new Box3().setFromPoints([vector(min), vector(max)]);

export function boundsOf(body: Box[]): Box3 {
	const bounds = body.reduce((all, box) => all.union(boxOf(box)), new Box3());
	return body.length > 0 ? bounds : bounds.set(new Vector3(), new Vector3());
}

/** Takes the unit cube about the origin to a box in a frame. */
export function boxMatrix(frame: Matrix4, box: Box): Matrix4 {
	const bounds = boxOf(box);
	const size = bounds.getSize(new Vector3()).max(new Vector3(0.002, 0.002, 0.002));
	return new Matrix4().makeTranslation(bounds.getCenter(new Vector3())).scale(size).premultiply(frame);
}

export function contains(location: Location, position: Vec3, margin: number): boolean {
	return boxOf(location).distanceToPoint(vector(position).applyMatrix4(matrixOf(location).invert())) <= margin;
}

export function poseFrom(matrix: Matrix4): Pose {
	const object = new Object3D();
	object.applyMatrix4(matrix);
	return getPose(object);
}

/** A pose of the world, in a frame such as a Location's. */
export const within = (frame: Pose, pose: Pose) => poseFrom(matrixOf(frame).invert().multiply(matrixOf(pose)));
/** The inverse of `within`. */
export const beyond = (frame: Pose, pose: Pose) => poseFrom(matrixOf(frame).multiply(matrixOf(pose)));

export function floorCentre(location: Location): Vec3 {
	const { min, max } = location;
	return fromThree(vector([(min[0] + max[0]) / 2, (min[1] + max[1]) / 2, min[2]]).applyMatrix4(matrixOf(location)));
}

/** The pose in which an Item stands on a spot. A model's origin can be anywhere, even outside it. */
export function standing(item: Item, spot: Vec3, orientation: Vec3): Pose {
	const bounds = boundsOf(item.body).applyMatrix4(matrixOf({ position: [0, 0, 0], orientation }));
	const foot = bounds.getCenter(new Vector3()).setY(bounds.min.y);
	return { position: fromThree(vector(spot).sub(foot)), orientation };
}

/** Metres between a wall and what hangs on it, which is more than the rounding of a pose in the scene. */
const hangingGap = 0.006;

/** Whether an Item is a picture or a sign that faces its own +x, and so can hang on a wall. */
export function isHangable({ data, up, body }: Item): boolean {
	const { x, y, z } = boundsOf(body).getSize(new Vector3());
	return !up && /^(image|text)\//.test(data?.mediaType ?? "") && x < Math.min(y, z);
}

/** The pose in which an Item has the middle of its back at a point on a wall. */
export function hanging(item: Item, point: Vec3, normal: Vec3): Pose {
	const orientation: Vec3 = [Math.atan2(normal[1], normal[0]) / degree, 0, 0];
	const bounds = boundsOf(item.body);
	const back = bounds.getCenter(new Vector3()).setX(bounds.min.x - hangingGap);
	back.applyMatrix4(matrixOf({ position: [0, 0, 0], orientation }));
	return { position: fromThree(vector(point).sub(back)), orientation };
}

/** The corners of the box around a body at a pose, in the world. */
export function cornersOf(body: Box[], pose: Pose): Vec3[] {
	const { min, max } = boundsOf(body);
	const frame = matrixOf(pose);
	const corner = (bits: number) =>
		new Vector3((bits & 1 ? max : min).x, (bits & 2 ? max : min).y, (bits & 4 ? max : min).z);
	return [0, 1, 2, 3, 4, 5, 6, 7].map((bits) => fromThree(corner(bits).applyMatrix4(frame)));
}

/** The inverse of `standing`. */
export function footOf(item: PlacedItem): Vec3 {
	const bounds = boundsOf(item.body).applyMatrix4(matrixOf(item));
	return fromThree(bounds.getCenter(new Vector3()).setY(bounds.min.y));
}

/** The way that a body goes through some poses, as points just over its underside. */
export function footLine(body: Box[], poses: Pose[]): Vector3[] {
	const bounds = boundsOf(body);
	const foot = bounds.getCenter(new Vector3()).setY(bounds.min.y + 0.05);
	return poses.map((pose) => foot.clone().applyMatrix4(matrixOf(pose)));
}
