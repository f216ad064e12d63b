import type { Pose, Vec3 } from "minstance";
import { MathUtils } from "three";
import { along } from "../geometry.js";
import { notify } from "../notices.js";
import type { Visit } from "../visit.js";
import { Legs, type Persona } from "./legs.js";
import type { Solids } from "./solids.js";
import { Trip } from "./trip.js";
import { lengthOf, minus, plus, scaled, turnBetween } from "./vectors.js";

/** What the user asks for in one frame. */
export interface Intent {
	/** Each from -1 to 1. Up is a jump, unless the Persona flies. */
	ahead: number;
	right: number;
	up: number;
	running: boolean;
	/** The way that the user looks. */
	yaw: number;
	/** How far the user has really walked, in a headset. */
	strolled: Vec3;
}

/** Metres a second. */
const [walkingSpeed, runningSpeed] = [3.2, 6];
/** Seconds that one step lasts: the server's time between updates. */
const stepTime = 0.05;
/** Degrees a second at which a Persona turns to face its route. */
const turnRate = 540;
/** Seconds between looks at whether a Persona at rest still has ground under it. */
const footingTime = 0.25;
const still: Vec3 = [0, 0, 0];

/** The level move that an Intent asks for in some seconds. */
export function moveFor({ ahead, right, running, yaw }: Intent, seconds: number, limit = runningSpeed): Vec3 {
	const speed = Math.min(limit, running ? runningSpeed : walkingSpeed);
	const metres = (speed * seconds) / Math.max(1, Math.hypot(ahead, right));
	return along(yaw, ahead * metres, right * metres);
}

/**
 * Turns what the user asks for into steps. Each is sent as it begins and is then drawn over the time
 * that it lasts, so the server checks the very steps that were predicted, whatever the frame rate.
 */
export class Mover {
	flying = false;
	readonly #legs: Legs;
	#trip: Trip | undefined;
	/** The seconds left of the step that is being drawn, and the move that it makes. */
	#timeLeft = 0;
	#step = still;
	/** What has been asked for since the last step began. */
	#strolled = still;
	#jumpDue = false;
	/** The yaw that the Persona is drawn at. Its body follows where it has room to. */
	#facing: number;
	#lastLook: number;
	/** The pose and the facing at which a turn was last tried. Until one changes, it would fail again. */
	#tried: { pose: Pose; facing: number } | undefined;
	/** A refusal in mid-air means that the page's arc is wrong, so the server is left to find the ground. */
	#mustLand = false;
	#rested = 0;

	constructor(
		readonly visit: Visit,
		readonly persona: Persona,
		solids: Solids,
	) {
		this.#legs = new Legs(visit, persona, solids);
		this.#facing = this.#lastLook = persona.pose.orientation[0];
		persona.on("refused", () => {
			this.#mustLand = this.#legs.airborne;
			this.#step = still;
		});
	}

	/** Where to draw the Persona. */
	get pose(): Pose {
		const { pose } = this.persona;
		if (this.#riding) return pose;
		const drawn = plus(pose.position, this.#step, -this.#timeLeft / stepTime);
		return { position: plus(drawn, this.#strolled), orientation: [this.#facing, 0, 0] };
	}

	/** The pose that others see, which has not turned if it had no room to. */
	get bodyPose(): Pose {
		return { position: this.pose.position, orientation: this.persona.pose.orientation };
	}

	/** Where the Persona is on its way to, by a route. */
	get goal(): Vec3 | undefined {
		return this.#trip?.ended ? undefined : this.#trip?.goal;
	}

	get mayFly(): boolean {
		return this.#mayFlyAt(this.persona.pose.position);
	}

	goTo(place: Vec3, teleport: boolean): void {
		this.stop();
		if (this.flying) this.toggleFlying();
		this.#trip = new Trip(this.#legs, place, teleport);
	}

	/** Gives up the route. */
	stop(): void {
		this.#trip?.end();
		this.#trip = undefined;
	}

	/** Goes back to the spawn, and stands there. */
	async respawn(): Promise<void> {
		this.stop();
		await this.visit.client.respawn();
		this.flying = false;
		this.#step = still;
		this.#legs.forgetFall();
	}

	toggleFlying(): void {
		if (this.flying) {
			this.flying = false;
			this.#legs.leap(false);
		} else if (this.mayFly) {
			this.flying = true;
			this.stop();
		} else {
			notify("You may not fly here.", { bad: true });
		}
	}

	/** Call it every frame. Reports whether the Persona is on the move. */
	update(intent: Intent, seconds: number): boolean {
		const steering = intent.ahead !== 0 || intent.right !== 0 || intent.up !== 0;
		if (steering || this.#trip?.ended) this.stop();
		if (this.flying && !this.mayFly) this.toggleFlying();
		const turning = this.#face(intent.yaw, steering, seconds);
		this.#strolled = plus(this.#strolled, intent.strolled);
		this.#jumpDue ||= intent.up > 0 && !this.flying && !this.#legs.airborne;

		const moving = steering || this.#jumpDue || this.#trip !== undefined || this.#legs.airborne;
		const shifting = turning || lengthOf(this.#strolled) > 0;
		// On a timed path a turn alone does nothing, and a move ends the path.
		const stepping = moving || (shifting && !this.#riding);
		if (!stepping) this.#strolled = still;
		this.#timeLeft -= seconds;
		for (; stepping && this.#timeLeft < 0; this.#timeLeft += stepTime) this.#takeStep(intent);
		this.#timeLeft = Math.max(0, this.#timeLeft);
		this.#rested = stepping ? 0 : this.#rested + seconds;
		if (this.#rested >= footingTime) this.#checkFooting();
		return moving;
	}

	#checkFooting(): void {
		this.#rested = 0;
		if (!this.flying && !this.#riding && this.persona.settled) this.#legs.settle();
	}

	get #riding(): boolean {
		return this.visit.client.scene.items.get(this.persona.id)?.path !== undefined;
	}

	#mayFlyAt(position: Vec3): boolean {
		const [box] = this.visit.item(this.persona.id)?.body ?? [];
		const middle = box ? (box.min[2] + box.max[2]) / 2 : 0;
		return this.visit.mayFly(plus(position, [0, 0, middle]));
	}

	/** Faces the route, or else the way that the user last looked or steered. Reports whether the body has yet to follow. */
	#face(look: number, steering: boolean, seconds: number): boolean {
		const heading = this.#trip?.heading;
		if (heading !== undefined) {
			this.#facing += MathUtils.clamp(turnBetween(this.#facing, heading), -turnRate * seconds, turnRate * seconds);
		} else if (steering || look !== this.#lastLook) {
			this.#facing = look;
		}
		this.#lastLook = look;
		const { pose } = this.persona;
		const triedAlready = this.#tried?.pose === pose && this.#tried.facing === this.#facing;
		return !triedAlready && Math.abs(turnBetween(pose.orientation[0], this.#facing)) > 0.01;
	}

	#takeStep(intent: Intent): void {
		const legs = this.#legs;
		const from = this.persona.pose;
		const by = plus(moveFor(intent, stepTime, legs.allowance.speed), this.#strolled);
		if (this.flying) this.#fly(by, intent);
		else if (this.#mustLand) legs.land();
		else if (legs.airborne) legs.fall(by, this.#facing, stepTime);
		else if (this.#trip) this.#trip.advance(this.#pace(intent), this.#facing);
		else this.#walk(by);

		const moved = minus(this.persona.pose.position, from.position);
		// A stroll has been drawn already, as it happened, and a teleport is not drawn at all.
		this.#step = this.#trip?.teleport ? still : minus(moved, this.#strolled);
		this.#mustLand &&= legs.airborne;
		this.#tried = this.persona.settled ? { pose: from, facing: this.#facing } : undefined;
		this.#strolled = still;
		this.#jumpDue = false;
	}

	/** The metres of a whole step. */
	#pace(intent: Intent): number {
		return lengthOf(moveFor({ ...intent, ahead: 1, right: 0 }, stepTime, this.#legs.allowance.speed));
	}

	#walk(by: Vec3): void {
		const legs = this.#legs;
		if (!this.#jumpDue) {
			const progress = legs.walk(by, this.#facing);
			if (progress !== "falls") return;
		}
		legs.leap(this.#jumpDue);
		legs.fall(by, this.#facing, stepTime);
	}

	#fly(level: Vec3, intent: Intent): void {
		const pace = this.#pace(intent);
		const wanted = plus(level, [0, 0, intent.up * pace]);
		const by = scaled(wanted, pace / Math.max(pace, lengthOf(wanted)));
		if (this.#mayFlyAt(plus(this.persona.pose.position, by))) this.#legs.fly(by, this.#facing);
		else notify("You may fly no farther. Land to go on.", { bad: true });
	}
}
