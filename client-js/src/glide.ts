import { between } from "./space.js";
import type { Pose } from "./types.js";

/** The server's time between updates, in milliseconds. Far Items in a crowd get fewer. */
const tick = 50;
/** A longer gap between poses is a rest, and says nothing of their rate. */
const rest = 1000;
/** A glide outlasts the expected gap by this much, so that a late pose finds the Item still moving. */
const slack = 100;

/** Smooths an Item's poses. Each starts a glide from where the Item is shown, so it never jumps or overshoots. */
export class Glide {
	#from: Pose;
	#to: Pose;
	#start = Number.NEGATIVE_INFINITY;
	#gap = tick;

	constructor(pose: Pose) {
		this.#from = this.#to = { position: pose.position, orientation: pose.orientation };
	}

	aim(pose: Pose, now: number): void {
		const gap = now - this.#start;
		this.#from = this.at(now);
		this.#to = pose;
		this.#start = now;
		if (gap < rest) this.#gap += (gap - this.#gap) / 4;
	}

	at(now: number): Pose {
		const fraction = (now - this.#start) / (this.#gap + slack);
		return fraction >= 1 ? this.#to : between(this.#from, this.#to, Math.max(0, fraction));
	}
}
