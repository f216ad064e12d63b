import { between } from "./space.js";
import type { Pose } from "./types.js";

/** The server's time between updates, in milliseconds. Far Items in a crowd get fewer. */
export const tick = 50;
/** A longer gap between poses is a rest, and says nothing of their rate. */
const rest = 1000;
/** A glide outlasts the expected gap by this much, so that a late pose finds the Item still moving. */
const slack = 100;

/** A pose or, for an Item on a timed path, the function that gives the pose now. */
export type Target = Pose | (() => Pose);

const current = (target: Target) => (typeof target === "function" ? target() : target);

/** Smooths an Item's poses. Each starts a glide from where the Item is shown, so it never jumps or overshoots. */
export class Glide {
	#from: Target;
	#to: Target;
	#start = Number.NEGATIVE_INFINITY;
	#gap = tick;

	constructor(target: Target) {
		this.#from = this.#to = target;
	}

	aim(target: Target, now: number): void {
		const gap = now - this.#start;
		// From one path to the next it keeps going, so that a path that is extended shows no jolt.
		const underWay = typeof this.#to === "function" && typeof target === "function" && gap >= this.#gap + slack;
		this.#from = underWay ? this.#to : this.at(now);
		this.#to = target;
		this.#start = now;
		if (gap < rest) this.#gap += (gap - this.#gap) / 4;
	}

	at(now: number): Pose {
		const fraction = (now - this.#start) / (this.#gap + slack);
		return fraction >= 1 ? current(this.#to) : between(current(this.#from), current(this.#to), Math.max(0, fraction));
	}
}
