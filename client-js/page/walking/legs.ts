// Sends the Persona's steps, one kind to a method, each predicted against what the page knows to be solid.
import type { Client, Pose, Vec3 } from "minstance";
import { boundsOf, vector } from "../geometry.js";
import type { Visit } from "../visit.js";
import { Allowance } from "./allowance.js";
import { Course } from "./course.js";
import type { Solids } from "./solids.js";
import { atHeight, lengthOf, levelWay, minus, plus, scaled } from "./vectors.js";

export type Persona = NonNullable<Client["persona"]>;

/** How a Walk went. It "waits" while the link is down or an earlier step is in doubt. */
export type Progress = "moved" | "stopped" | "falls" | "waits";

const gravity = 9.81;
/** Metres a second. */
const fastestFall = 20;
/** The part of the highest jump that is used, which leaves room for rounding. */
const jumpShare = 0.9;
/** Metres around the body in which faces matter to a step. */
const [sideMargin, depthMargin] = [0.4, 1.1];
/** Metres ahead of the body's middle at which a border counts as reached. */
const lookAhead = 0.4;

export class Legs {
	allowance: Allowance;
	/** Set during a jump or a fall: metres a second upwards, and the height that the ground rule allows. */
	#air: { rise: number; highest: number } | undefined;
	/** The pose from which the server was last asked about an obstacle. */
	#askedFrom: Pose | undefined;
	/** The place at which the server was last asked for the ground. */
	#soundedAt: string | undefined;

	constructor(
		readonly visit: Visit,
		readonly persona: Persona,
		readonly solids: Solids,
	) {
		this.allowance = new Allowance(visit.client.maxSpeed);
		for (const type of ["edited", "reconnected"] as const) visit.client.on(type, () => this.#forgetRules());
	}

	get airborne(): boolean {
		return this.#air !== undefined;
	}

	/** Follows the ground. At an edge it sends nothing, and leaves it to the caller whether to `leap`. */
	walk(by: Vec3, yaw: number | undefined): Progress {
		const from = this.persona.pose;
		const wanted: Pose = { position: plus(from.position, by), orientation: from.orientation };
		const course = this.#course(by);
		// With no triangles to go by, the server says where the ground and the walls are.
		if (!course) return this.#send({ ...wanted, orientation: [yaw ?? from.orientation[0], 0, 0] }, true);

		const { end, obstacle, falls } = course.walk(by);
		if (falls) return "falls";
		const stopped = obstacle !== undefined && lengthOf(levelWay(from.position, end)) < 0.1 * lengthOf(by);
		const turnedPose = yaw === undefined ? undefined : course.turn(end, yaw, true);
		if (turnedPose || lengthOf(minus(end, from.position)) > 1e-6) {
			const progress = this.#send(turnedPose ?? { position: end, orientation: from.orientation }, true);
			return progress === "moved" && stopped ? "stopped" : progress;
		}
		if (stopped) this.#ask(wanted);
		return stopped ? "stopped" : "moved";
	}

	/** Leaves the ground: upwards for a jump, or else over an edge. It does nothing where the ground is not known. */
	leap(jumping: boolean): void {
		const { jump } = this.visit.client.gait;
		const course = this.#course([0, 0, 0]);
		if (!course || (jumping && course.onCliff)) return;
		const rise = jumping ? Math.sqrt(2 * gravity * jumpShare * jump) : 0;
		this.#air = { rise, highest: this.persona.pose.position[2] + Math.max(0.02, jump - 0.02) };
	}

	/** Goes on with a jump or a fall for some seconds, steered by a level move. */
	fall(steer: Vec3, yaw: number, seconds: number): void {
		const air = this.#air;
		if (!air) return;
		const whole = atHeight(steer, (air.rise - (gravity * seconds) / 2) * seconds);
		// A plain step counts its whole length against the speed limit, so time slows where that is used up.
		const share = Math.min(1, this.allowance.metres / lengthOf(whole));
		const by = scaled(whole, share);
		const course = this.#course(by);
		if (!course) {
			this.land();
			return;
		}
		const from = this.persona.pose;
		const { end, ground } = course.fall(by, air.highest);
		const to = course.turn(end, yaw, false) ?? { position: end, orientation: from.orientation };
		const progress = this.#send(to, false);
		if (progress === "waits") return;
		const bumpedHead = by[2] > 0 && end[2] - from.position[2] < by[2] / 2;
		air.rise = bumpedHead ? 0 : Math.max(-fastestFall, air.rise - gravity * seconds * share);
		if (ground !== undefined) this.land(ground);
	}

	/** Ends a jump or a fall at once. A Walk that begins in the air goes straight down to the ground. */
	land(ground = this.persona.pose.position[2]): void {
		const { position, orientation } = this.persona.pose;
		const sent = this.persona.step({ position: atHeight(position, ground), orientation }, { walk: true });
		if (sent) this.#air = undefined;
	}

	/**
	 * Comes down if there is nothing to stand on, as at a spawn above the floor or when a floor is taken away.
	 * The server finds the ground, since the page may not have been told yet of what is there.
	 */
	settle(): void {
		const { pose } = this.persona;
		if (!this.#course([0, 0, 0])?.inMidAir) this.#soundedAt = undefined;
		else if (this.#soundedAt !== `${pose.position}` && this.persona.step(pose, { walk: true, doubtful: true }))
			this.#soundedAt = `${pose.position}`;
	}

	/** Gives up a jump or a fall, since the Persona has been put somewhere else. */
	forgetFall(): void {
		this.#air = undefined;
	}

	/** Moves through the air with no gravity. */
	fly(by: Vec3, yaw: number): void {
		this.#air = undefined;
		const { position, orientation } = this.persona.pose;
		const course = this.#course(by);
		const end = course?.fly(by) ?? plus(position, by);
		const turnedPose = course?.turn(end, yaw, false);
		if (turnedPose || lengthOf(minus(end, position)) > 0)
			this.#send(turnedPose ?? { position: end, orientation }, false);
	}

	/** A Walk of any length that the server has said is free, so it needs no prediction. */
	hop(position: Vec3): Progress {
		return this.#send({ position, orientation: this.persona.pose.orientation }, true);
	}

	#forgetRules(): void {
		this.allowance = new Allowance(this.visit.client.maxSpeed);
		this.#askedFrom = this.#soundedAt = undefined;
	}

	#course(by: Vec3): Course | undefined {
		const { scene, gait } = this.visit.client;
		const { pose, id } = this.persona;
		const own = scene.items.get(id);
		if (!own?.solid) return undefined;
		const { min, max } = boundsOf(own.body);
		const radius = Math.hypot(Math.max(-min.x, max.x), Math.max(-min.z, max.z));
		const [aside, upOrDown] = [radius + lengthOf(by) + sideMargin, gait.step + lengthOf(by)];
		const region = boundsOf([
			{ min: [-aside, -aside, min.y - upOrDown - depthMargin], max: [aside, aside, max.y + upOrDown] },
		]);
		region.translate(vector(pose.position));
		if (this.solids.unknownIn(region)) return undefined;
		return new Course(own.body, pose, this.solids.facesIn(region), gait);
	}

	/** The server has the last word on an obstacle, and its refusal names the Item. It is asked once from each place. */
	#ask(wanted: Pose): void {
		const from = this.persona.pose;
		if (this.#askedFrom === from) return;
		const sent = this.persona.step(wanted, { walk: true, doubtful: true });
		if (sent) this.#askedFrom = from;
	}

	#send(to: Pose, walk: boolean): Progress {
		const from = this.persona.pose.position;
		const way = walk ? levelWay(from, to.position) : minus(to.position, from);
		const sent = this.persona.step(to, { walk, doubtful: this.#nearsBorder(from, to.position) });
		if (!sent) return "waits";
		this.allowance.spend(lengthOf(way));
		return "moved";
	}

	/** To predict a step out of the world or into a private Location would show the Persona there, and snap it back. */
	#nearsBorder(from: Vec3, to: Vec3): boolean {
		const way = levelWay(from, to);
		if (lengthOf(way) === 0) return false;
		const here = this.visit.locationsAt(from);
		const ahead = this.visit.locationsAt(plus(to, way, lookAhead / lengthOf(way)));
		const barred = ahead.some((location) => !here.includes(location) && this.visit.access(location) === "private");
		return barred || ahead.length === 0;
	}
}
