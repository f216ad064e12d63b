import type { Vec3 } from "minstance";
import { attempt } from "../flows/attempt.js";
import { warn } from "../flows/trade.js";
import { notify } from "../notices.js";
import type { Legs } from "./legs.js";
import { lengthOf, levelWay, minus, plus, yawOf } from "./vectors.js";

/** Metres from the place that will do, since nobody can stand right beside a wall. */
const nearEnough = 0.75;
/** Metres from a corner of the route within which it counts as reached: at any time, and when the Persona is stopped. */
const [atCorner, nearCorner] = [0.02, 0.2];
/** Steps in a row that get no nearer, after which a new route is asked for. */
const mostIdleSteps = 10;
const mostRoutes = 4;

/** The way to a place that the user has pointed at, by the server's route. */
export class Trip {
	ended = false;
	/** The yaw of the way that it goes, while the Persona should face that. */
	heading: number | undefined;
	/** The corners that are still ahead. There are none while a route is awaited. */
	#corners: Vec3[] | undefined;
	#routes = 0;
	#idleSteps = 0;
	#nearest = Number.POSITIVE_INFINITY;
	readonly #stopListening: () => void;

	/** With `teleport` the Persona covers the way in as few hops as the speed limit allows. */
	constructor(
		readonly legs: Legs,
		public goal: Vec3,
		readonly teleport: boolean,
	) {
		this.#stopListening = legs.persona.on("refused", ({ refusal }) => {
			if (refusal.code !== "Clash") this.end();
			else if (teleport && this.#corners) this.#findRoute();
		});
		this.#findRoute();
	}

	end(): void {
		this.ended = true;
		this.#stopListening();
	}

	/** Takes one step of at most so many metres, and turns to a yaw on the way. */
	advance(metres: number, yaw: number): void {
		const [corner] = this.#corners ?? [];
		if (!this.#corners) return;
		if (corner && this.teleport) this.#hop(this.#corners);
		else if (corner) this.#walk(corner, metres, yaw);
		else if (this.legs.persona.settled) this.end();
	}

	#findRoute(): void {
		this.#corners = this.heading = undefined;
		if (this.#routes++ === mostRoutes) {
			this.#giveUp("Something is in the way.");
			return;
		}
		void attempt(async () => {
			const route = await this.legs.visit.client.route(this.goal, { within: nearEnough }).catch((error: unknown) => {
				this.end();
				throw error;
			});
			if (this.ended) return;
			if (route.walkable) this.#setOut(route.path);
			else this.#explainNoWay();
		});
	}

	#setOut(path: Vec3[]): void {
		this.goal = path.at(-1) ?? this.goal;
		this.#corners = path;
		this.#passCorner();
	}

	/** A route keeps out of private Locations, and does not say that one was the cause. */
	#explainNoWay(): void {
		const { visit, persona } = this.legs;
		const here = visit.locationsAt(persona.pose.position);
		const closed = visit.locationsAt(this.goal).find((it) => visit.access(it) === "private" && !here.includes(it));
		if (!closed) {
			this.#giveUp("There is no way to walk there.");
			return;
		}
		this.end();
		warn(visit, `${visit.name(closed.id)} is private.`, { action: "MM-Move", location: closed.id });
	}

	#giveUp(why: string): void {
		this.end();
		notify(why, { bad: true });
	}

	#passCorner(): void {
		this.#corners?.shift();
		this.#idleSteps = 0;
		this.#nearest = Number.POSITIVE_INFINITY;
	}

	#walk(corner: Vec3, metres: number, yaw: number): void {
		const { persona } = this.legs;
		const way = levelWay(persona.pose.position, corner);
		const length = lengthOf(way);
		if (length < atCorner) {
			this.#passCorner();
			return;
		}
		// A route is sure to be wide enough only as the body was turned when it was planned. So a second is walked so.
		const turning = this.#routes === 1;
		if (length > nearCorner) this.heading = yawOf(way);
		const progress = this.legs.walk(plus([0, 0, 0], way, Math.min(1, metres / length)), turning ? yaw : undefined);
		if (progress === "waits") return;

		const left = lengthOf(levelWay(persona.pose.position, corner));
		const idle = left > this.#nearest - 0.1 * metres;
		this.#idleSteps = idle ? this.#idleSteps + 1 : 0;
		this.#nearest = Math.min(this.#nearest, left);
		if (left < (idle ? nearCorner : atCorner)) this.#passCorner();
		else if (this.#idleSteps >= mostIdleSteps) this.#findRoute();
	}

	/** Gliding makes people sick in a headset, so it waits until the allowance is worth a whole hop. */
	#hop(corners: Vec3[]): void {
		const { persona, allowance } = this.legs;
		const lengths = corners.map((corner, i) => lengthOf(levelWay(corners[i - 1] ?? persona.pose.position, corner)));
		const whole = lengths.reduce((total, length) => total + length);
		let metres = Math.min(whole, allowance.capacity);
		if (allowance.metres < metres) return;
		for (const length of lengths) {
			const [from, corner = from] = [persona.pose.position, corners[0]];
			const arrives = length <= metres + 1e-9;
			const progress = this.legs.hop(arrives ? corner : plus(from, minus(corner, from), metres / length));
			if (progress === "waits" || !arrives) return;
			metres -= length;
			this.#passCorner();
		}
	}
}
