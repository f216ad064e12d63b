// Takes a Persona to a place, by Walk steps along the server's routes.
import type { Client } from "./client.js";
import { ConnectionError, type Refusal } from "./errors.js";
import { tick } from "./glide.js";
import { add, sub } from "./space.js";
import type { Pose, Vec3 } from "./types.js";
import type { Walker } from "./walker.js";

export interface WalkToOptions {
	/** Metres a second, seen from above. It is kept under the world's limit. */
	speed?: number;
	/** Accept an end that is this many metres from the place. */
	within?: number;
	/** Stops the Persona where it is, and rejects with the signal's reason. */
	signal?: AbortSignal;
}

const strollingSpeed = 1.5;
/** A stalled program makes up for no more than this many seconds in one step. */
const longestStep = 0.5;
/** Routes in a row that may be stopped without getting nearer. */
const mostSetbacks = 8;
/** Metres by which a route must be shorter than the last to count as nearer. */
const progress = 0.25;
/** Milliseconds that whoever stands in the way is given to move on. */
const patience = 400;
/** Metres of a step to one side. It clears a Persona that is met head-on. */
const sidestep = 0.8;

const sleep = (time: number) => new Promise((resolve) => setTimeout(resolve, time));
const levelLength = ([x, y]: Vec3) => Math.hypot(x, y);

/** One call of `walkTo`. */
export class Journey {
	readonly #speed: number;
	#lastStepTime = performance.now();

	constructor(
		readonly client: Client,
		readonly persona: Walker,
		readonly options: WalkToOptions,
	) {
		const { speed = strollingSpeed } = options;
		if (!(speed > 0)) throw new TypeError("a speed must be more than zero");
		this.#speed = Math.min(speed, 0.95 * (client.maxSpeed ?? Number.POSITIVE_INFINITY));
	}

	/** Resolves with whether the Persona has arrived. */
	async go(to: Vec3): Promise<boolean> {
		let shortest = Number.POSITIVE_INFINITY;
		for (let setbacks = 0; setbacks < mostSetbacks; setbacks++) {
			await this.#settle();
			const planned = this.persona.pose.orientation;
			const route = await this.client.route(to, { within: this.options.within });
			if (!route.walkable) return false;
			if (route.length < shortest - progress) setbacks = 0;
			shortest = Math.min(shortest, route.length);

			const refusal = await this.#follow(route.path, planned);
			if (refusal === undefined) return true;
			if (refusal && refusal.code !== "Clash") throw refusal;
			await this.#giveWay(refusal, setbacks);
		}
		return false;
	}

	/** Gives nothing at the end of the path, the Refusal that stopped it, or null if something else has moved the Persona. */
	async #follow(path: Vec3[], planned: Vec3): Promise<Refusal | null | undefined> {
		for (const corner of path.slice(1)) {
			const [x, y] = sub(corner, this.persona.pose.position);
			const facing: Vec3 = [(Math.atan2(y, x) * 180) / Math.PI, 0, 0];
			let stop = await this.#walkLeg(corner, facing);
			// The route is sure to be wide enough only for the orientation that it was planned for.
			if (stop?.code === "Clash") stop = await this.#walkLeg(corner, planned);
			if (stop !== undefined) return stop;
		}
		return undefined;
	}

	async #walkLeg(end: Vec3, orientation: Vec3): Promise<Refusal | null | undefined> {
		for (;;) {
			const from = this.persona.pose.position;
			const way = sub(end, from);
			const left = levelLength(way);
			if (left < 1e-6) return undefined;
			const stride = this.#strideDue();
			const position = stride < left ? add(from, way, stride / left) : end;
			const refusal = await this.#step({ position, orientation });
			if (refusal) return refusal;
			const astray = levelLength(sub(this.persona.pose.position, position));
			if (astray > 1e-6) return null;
		}
	}

	/** The metres that the time since the last step has earned. */
	#strideDue(): number {
		const now = performance.now();
		const seconds = Math.min(longestStep, (now - this.#lastStepTime) / 1000);
		this.#lastStepTime = now;
		return this.#speed * seconds;
	}

	/** Routes ignore Personas, so the next one would lead into the same person. Both keep right, and so pass. */
	async #giveWay(refusal: Refusal | null, setbacks: number): Promise<void> {
		const other = this.client.scene.items.get(refusal?.with ?? "");
		if (other?.persona) {
			const { position, orientation } = this.persona.pose;
			const [x, y] = sub(other.position, position);
			const side = setbacks % 3 === 2 ? -1 : 1; // a wall may be on the right
			await this.#walkLeg(add(position, [y, -x, 0], (side * sidestep) / Math.hypot(x, y)), orientation);
		}
		if (setbacks > 0) await sleep(patience);
	}

	async #step(to: Pose): Promise<Refusal | undefined> {
		let refusal: Refusal | undefined;
		const stopListening = this.persona.on("refused", (event) => {
			refusal = event.refusal;
		});
		try {
			this.options.signal?.throwIfAborted();
			this.persona.step(to, { walk: true, doubtful: true });
			await sleep(tick);
			await this.#settle();
		} finally {
			stopListening();
		}
		return refusal;
	}

	async #settle(): Promise<void> {
		for (;;) {
			this.options.signal?.throwIfAborted();
			if (!this.client.connected) throw new ConnectionError("unreachable", "the link was lost on the way");
			if (this.persona.settled) return;
			await sleep(tick / 5);
		}
	}
}
