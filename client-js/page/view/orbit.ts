import type { Vec3 } from "minstance";
import { type Camera, MathUtils, Ray } from "three";
import { along, degree, vector } from "../geometry.js";

/** A camera that looks at a point from behind a heading. Angles are in degrees, and pitch is downwards. */
export class Orbit {
	yaw = 90;
	pitch: number;
	distance: number;

	constructor({ pitch, distance }: { pitch: number; distance: number }) {
		this.pitch = pitch;
		this.distance = distance;
	}

	turn(left: number, down: number, out = 0): void {
		this.yaw = (this.yaw + left) % 360;
		this.pitch = MathUtils.clamp(this.pitch + down, -60, 85);
		this.distance = MathUtils.clamp((this.distance + 1) * Math.exp(out) - 1, 0, 200);
	}

	/** `room` says how far back the camera can go. Returns how far back it went. */
	aim(camera: Camera, focus: Vec3, room?: (ray: Ray) => number): number {
		const [x, y] = along(this.yaw, -Math.cos(this.pitch * degree));
		const back = new Ray(vector(focus), vector([x, y, Math.sin(this.pitch * degree)]));
		const distance = Math.max(0, Math.min(this.distance, room?.(back) ?? this.distance));
		back.at(distance, camera.position);
		camera.lookAt(back.at(-1, back.origin.clone()));
		return distance;
	}
}
