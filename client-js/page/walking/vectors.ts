// Arithmetic on the world's own coordinates, where z is up.
import type { Vec3 } from "minstance";
import { degree } from "../geometry.js";

export const plus = (a: Vec3, b: Vec3, times = 1): Vec3 => [
	a[0] + b[0] * times,
	a[1] + b[1] * times,
	a[2] + b[2] * times,
];
export const minus = (a: Vec3, b: Vec3) => plus(a, b, -1);
export const scaled = (a: Vec3, times: number) => plus([0, 0, 0], a, times);
export const dot = (a: Vec3, b: Vec3) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const lengthOf = (a: Vec3) => Math.sqrt(dot(a, a));
export const atHeight = ([x, y]: Vec3, z: number): Vec3 => [x, y, z];
/** The way from one place to another, seen from above. */
export const levelWay = (from: Vec3, to: Vec3) => atHeight(minus(to, from), 0);

export function cross(a: Vec3, b: Vec3): Vec3 {
	return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
}

/** Turns a vector to the left, by degrees. */
export function turned([x, y, z]: Vec3, yaw: number): Vec3 {
	const [cos, sin] = [Math.cos(yaw * degree), Math.sin(yaw * degree)];
	return [x * cos - y * sin, x * sin + y * cos, z];
}

export const yawOf = ([x, y]: Vec3) => Math.atan2(y, x) / degree;

/** The degrees to the left from one yaw to another, the short way round. */
export const turnBetween = (from: number, to: number) => ((((to - from) % 360) + 540) % 360) - 180;
