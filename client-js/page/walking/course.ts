// Works out one step of a Persona that the server will accept: sliding along walls, and turning only where there is room.
import type { Box, Gait, Pose, Vec3 } from "minstance";
import { degree } from "../geometry.js";
import { type Outcome, Strides } from "./strides.js";
import type { Face } from "./sweep.js";
import { atHeight, dot, lengthOf, levelWay, minus, plus, scaled, turnBetween, turned } from "./vectors.js";

/** The gap kept from what is slid along. The poses of things that have moved are rounded by half of it. */
const gap = 0.01;
/** Surfaces that one step may be turned aside by. */
const mostSlides = 3;
/** A shorter slide is only a shiver in a corner. */
const leastSlide = 0.004;
/** Metres by which a walker who clips a door's jamb is led round it. */
const nudge = 0.15;
/** Metres above the ground from which a fall ends. */
const landingHeight = 0.03;
/** Degrees of a turn that one box stands in for, and the most of one step. */
const [turnPiece, widestTurn] = [6, 48];

/** The end of a move with what lies along a surface kept, and the first obstacle. */
function slide(from: Vec3, by: Vec3, attempt: (to: Vec3) => Outcome, level: boolean): Outcome {
	let target = plus(from, by);
	let outcome = attempt(target);
	const { obstacle } = outcome;
	for (let left = mostSlides; outcome.obstacle && left > 0; left--) {
		const away = level ? atHeight(outcome.obstacle.normal, 0) : outcome.obstacle.normal;
		if (lengthOf(away) < 0.01) break; // a ceiling
		const normal = scaled(away, 1 / lengthOf(away));
		const rest = minus(target, outcome.end);
		// The last try gives up on sliding, which in a corner would only lead back into the first wall.
		const along = left > 1 ? plus(rest, normal, -Math.min(0, dot(rest, normal))) : scaled(rest, 0);
		target = plus(plus(outcome.end, along), normal, gap);
		outcome = attempt(target);
	}
	if (!obstacle) return outcome;
	const made = minus(outcome.end, from);
	const worthwhile = !outcome.obstacle && lengthOf(made) > leastSlide && (!level || dot(made, by) > 0);
	return worthwhile ? { ...outcome, obstacle } : { end: from, obstacle };
}

/** The choices of a Persona at one pose, among the faces around it. */
export class Course {
	readonly #from: Vec3;
	readonly #yaw: number;
	readonly #strides: Strides;

	constructor(
		readonly body: Box[],
		pose: Pose,
		readonly faces: Face[],
		readonly gait: Gait,
	) {
		this.#from = pose.position;
		this.#yaw = pose.orientation[0];
		this.#strides = new Strides(body, this.#yaw, faces, gait);
	}

	/** Whether it stands only on a face that is too steep to walk on. The server counts no jump from there. */
	get onCliff(): boolean {
		return this.#strides.drop(this.#from, landingHeight)?.steep ?? false;
	}

	/** Whether there is nothing under its feet. */
	get inMidAir(): boolean {
		return this.#strides.drop(this.#from, landingHeight) === undefined;
	}

	/** A Walk by so many metres. Its end is one straight Walk from the start, even where it has slid. */
	walk(by: Vec3): Outcome {
		const attempt = (to: Vec3) => this.#strides.walk(this.#from, to);
		const outcome = slide(this.#from, by, attempt, true);
		if (!outcome.obstacle || outcome.end !== this.#from) return outcome;
		const aside = this.#wayRound(by);
		return aside ? { ...outcome, end: aside } : outcome;
	}

	/** A straight move through the air. */
	fly(by: Vec3): Vec3 {
		const attempt = (to: Vec3): Outcome => {
			const obstacle = this.#strides.body.obstacle(this.#from, to);
			return { end: obstacle ? plus(this.#from, minus(to, this.#from), obstacle.free) : to, obstacle };
		};
		return slide(this.#from, by, attempt, false).end;
	}

	/** A piece of a jump or a fall that stays under a height. If it lands, `ground` is the height to settle at. */
	fall(by: Vec3, highest: number): { end: Vec3; ground?: number } {
		let end = this.fly(by);
		let stand = this.#strides.drop(end, landingHeight);
		// Pushing against a cliff must not carry anyone up it.
		if (stand?.steep || end[2] > highest) {
			end = this.fly([0, 0, by[2]]);
			stand = this.#strides.drop(end, landingHeight);
		}
		const rise = end[2] - this.#from[2];
		const wedged = by[2] < 0 && rise > 0.3 * by[2];
		const metGround = by[2] <= 0 || rise > by[2] + 1e-6;
		const lands = stand?.steep ? wedged : metGround;
		return { end, ground: lands ? stand?.z : undefined };
	}

	/** The pose at the end of a move, turned towards a yaw if there is room to. On the ground that may change its height. */
	turn(end: Vec3, towards: number, onGround: boolean): Pose | undefined {
		const wanted = turnBetween(this.#yaw, towards);
		const angle = Math.sign(wanted) * Math.min(widestTurn, Math.abs(wanted));
		if (Math.abs(angle) < 0.01 || !this.#hasRoom(end, angle, onGround)) return undefined;
		const yaw = turnBetween(0, this.#yaw + angle);
		if (!onGround) return { position: end, orientation: [yaw, 0, 0] };
		const strides = new Strides(this.body, yaw, this.faces, this.gait);
		const outcome = strides.walk(strides.perch(this.#from), end);
		return outcome.obstacle || outcome.falls ? undefined : { position: outcome.end, orientation: [yaw, 0, 0] };
	}

	/** A box that turns near a wall swings a corner into it. Each piece of the turn is tried with a box that holds it. */
	#hasRoom(end: Vec3, angle: number, onGround: boolean): boolean {
		const pieces = Math.ceil(Math.abs(angle) / turnPiece);
		const halfPiece = (Math.abs(angle) / pieces / 2) * degree;
		const fattened = this.body.map(({ min, max }): Box => {
			const radius = Math.hypot(Math.max(-min[0], max[0]), Math.max(-min[1], max[1]));
			const swing = radius * halfPiece + gap / 2;
			return { min: plus(min, [-swing, -swing, 0]), max: plus(max, [swing, swing, 0]) };
		});
		for (let i = 0; i < pieces; i++) {
			const yaw = this.#yaw + (angle * (i + 0.5)) / pieces;
			const strides = new Strides(fattened, yaw, this.faces, this.gait);
			const clear = strides.body.touches(this.#from, end).length === 0;
			if (!clear && !(onGround && this.#stepsOver(strides, end))) return false;
		}
		return true;
	}

	/** On a stair or a slope a corner always swings into the ground. That is no harm if the body can rise onto it. */
	#stepsOver(fattened: Strides, end: Vec3): boolean {
		const footing = this.#strides.footing(this.#from);
		if (!footing) return false;
		const limit = footing.z + this.gait.step;
		const height = Math.max(fattened.perch(this.#from)[2], fattened.perch(end)[2]);
		const [above, beyond] = [atHeight(this.#from, height), atHeight(end, height)];
		if (height > limit || fattened.body.touches(above, beyond).length > 0) return false;
		return fattened.body.touches(this.#from, end).every(({ face }) => !fattened.isWall(face, limit));
	}

	/** A step to one side, if from a little farther that way the move would be free. */
	#wayRound(by: Vec3): Vec3 | undefined {
		const free = ({ obstacle, falls }: Outcome) => !obstacle && !falls;
		for (const side of [-90, 90]) {
			const sideways = scaled(turned(by, side), nudge / lengthOf(by));
			const aside = this.#strides.walk(this.#from, plus(this.#from, sideways));
			if (!free(aside)) continue;
			const ahead = this.#strides.walk(aside.end, plus(aside.end, by, nudge / lengthOf(by)));
			if (!free(ahead)) continue;
			const part = Math.min(1, lengthOf(by) / nudge / 2);
			const step = this.#strides.walk(this.#from, plus(this.#from, levelWay(this.#from, aside.end), part));
			if (free(step)) return step.end;
		}
		return undefined;
	}
}
