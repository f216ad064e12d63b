import type { Box, Pose, Vec3 } from "./types.js";

/** w, x, y, z */
export type Quaternion = readonly [number, number, number, number];

const degree = Math.PI / 180;

export const copyPose = ({ position, orientation }: Pose): Pose => ({ position, orientation });

export const add = (a: Vec3, b: Vec3, times = 1): Vec3 => [
	a[0] + b[0] * times,
	a[1] + b[1] * times,
	a[2] + b[2] * times,
];
export const sub = (a: Vec3, b: Vec3): Vec3 => add(a, b, -1);
export const dot = (a: Vec3, b: Vec3): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const length = (a: Vec3): number => Math.sqrt(dot(a, a));
export const distance = (a: Vec3, b: Vec3): number => length(sub(a, b));

function cross(a: Vec3, b: Vec3): Vec3 {
	return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
}

export function quaternionOf([yaw, pitch, roll]: Vec3): Quaternion {
	const half = (angle: number) => [Math.cos((angle * degree) / 2), Math.sin((angle * degree) / 2)] as const;
	const [[cy, sy], [cp, sp], [cr, sr]] = [half(yaw), half(pitch), half(roll)];
	return [
		cy * cp * cr + sy * sp * sr,
		cy * cp * sr - sy * sp * cr,
		cy * sp * cr + sy * cp * sr,
		sy * cp * cr - cy * sp * sr,
	];
}

/** The quaternion need not have unit length. These half-angle sums stay exact when facing straight up. */
export function anglesOf([w, x, y, z]: Quaternion): Vec3 {
	const [sum, difference] = [Math.atan2(z + x, w - y), Math.atan2(z - x, w + y)];
	const pitch = 2 * Math.atan2(Math.hypot(w + y, z - x), Math.hypot(w - y, z + x)) - Math.PI / 2;
	const degrees = (angle: number) => Math.atan2(Math.sin(angle), Math.cos(angle)) / degree;
	return [degrees(sum + difference), pitch / degree, degrees(sum - difference)];
}

export function rotate([w, x, y, z]: Quaternion, v: Vec3): Vec3 {
	const twist = cross([x, y, z], v);
	return add(add(v, twist, 2 * w), cross([x, y, z], twist), 2);
}

/** The pose a fraction of the way from a to b, turning evenly and the short way round. */
export function between(a: Pose, b: Pose, fraction: number): Pose {
	const [p, q] = [quaternionOf(a.orientation), quaternionOf(b.orientation)];
	const cos = p[0] * q[0] + p[1] * q[1] + p[2] * q[2] + p[3] * q[3];
	const angle = Math.max(1e-6, Math.acos(Math.min(1, Math.abs(cos))));
	const [ofP, ofQ] = [Math.sin((1 - fraction) * angle), Math.sin(fraction * angle) * (cos < 0 ? -1 : 1)];
	const mix = (i: 0 | 1 | 2 | 3) => p[i] * ofP + q[i] * ofQ;
	return {
		position: add(a.position, sub(b.position, a.position), fraction),
		orientation: anglesOf([mix(0), mix(1), mix(2), mix(3)]),
	};
}

interface Solid {
	centre: Vec3;
	axes: [Vec3, Vec3, Vec3];
	size: Vec3;
}

function solids(body: Box[], pose: Pose): Solid[] {
	const q = quaternionOf(pose.orientation);
	const axes: Solid["axes"] = [rotate(q, [1, 0, 0]), rotate(q, [0, 1, 0]), rotate(q, [0, 0, 1])];
	return body.map(({ min, max }) => {
		const size = sub(max, min);
		return { centre: add(pose.position, rotate(q, add(min, size, 0.5))), axes, size };
	});
}

/** How far one body may be in another and still only touch it, as on the server. */
const tolerance = 0.001;

function penetrates(a: Solid, b: Solid): boolean {
	const offset = sub(a.centre, b.centre);
	if (2 * length(offset) > length(a.size) + length(b.size)) return false;
	const reach = ({ axes: [x, y, z], size }: Solid, along: Vec3) =>
		dot(size, [Math.abs(dot(x, along)), Math.abs(dot(y, along)), Math.abs(dot(z, along))]) / 2;
	return [...a.axes, ...b.axes, ...a.axes.flatMap((edge) => b.axes.map((other) => cross(edge, other)))]
		.filter((axis) => length(axis) > 1e-6)
		.every((axis) => reach(a, axis) + reach(b, axis) - Math.abs(dot(offset, axis)) > tolerance * length(axis));
}

const radii = new WeakMap<Box[], number>();

function radius(body: Box[]): number {
	const known = radii.get(body) ?? Math.max(0, ...body.map(({ min, max }) => length(min) + distance(min, max)));
	radii.set(body, known);
	return known;
}

export function overlaps(body: Box[], pose: Pose, other: Pose & { body: Box[] }): boolean {
	if (distance(pose.position, other.position) > radius(body) + radius(other.body)) return false;
	const theirs = solids(other.body, other);
	return solids(body, pose).some((a) => theirs.some((b) => penetrates(a, b)));
}
