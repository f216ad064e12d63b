import type { PlacedItem, Pose } from "minstance";
import { MathUtils } from "three";
import { apart } from "../geometry.js";

/** Milliseconds in which a drawn height makes up about two thirds of its lag. */
const easeTime = 90;
/** Metres that a drawn height may lag, so that a fall is not drawn late. */
const longestLag = 0.35;
/** A Persona that has gone farther since the last frame was put there, and did not walk. */
const leap = 2.5;

/** A body goes up a stair a whole step at a time. This eases the height that it is drawn at. */
export class Heights {
	readonly #last = new Map<PlacedItem["id"], { pose: Pose; height: number; time: number }>();

	/** Where to draw a Persona that is at a pose now. */
	ease(id: string, pose: Pose): Pose {
		const [x, y, z] = pose.position;
		const time = performance.now();
		const last = this.#last.get(id);
		const walked = last && apart(last.pose.position, pose.position) < leap;
		const lag = walked ? (last.height - z) * Math.exp((last.time - time) / easeTime) : 0;
		const height = Math.abs(lag) < 0.001 ? z : z + MathUtils.clamp(lag, -longestLag, longestLag);
		this.#last.set(id, { pose, height, time });
		return height === z ? pose : { position: [x, y, height], orientation: pose.orientation };
	}

	forget(id: string): void {
		this.#last.delete(id);
	}
}
