import { type Update, writeStep } from "./binary.js";
import { Contacts } from "./contacts.js";
import { Emitter } from "./emitter.js";
import type { Refusal } from "./errors.js";
import { tick } from "./glide.js";
import type { Scene } from "./scene.js";
import { add, copyPose, distance, dot, length, overlaps, sub } from "./space.js";
import type { PlacedItem, Pose, Vec3 } from "./types.js";

interface WalkerEvents {
	refused: { refusal: Refusal; from: Pose; to: Pose };
}

/** With this many steps unanswered the link is in doubt, and the Persona waits. */
const mostUnanswered = 60;
/** Walls that one move may be turned aside by. */
const mostSlides = 3;
/** Metres from a refused step within which steps the same way are not predicted. */
const barredRange = 2;
/** Scene poses are rounded to centimetres. */
const samePlace = 0.02;

/** Moves the caller's Persona by binary steps, and predicts where they take it. */
export class Walker extends Emitter<WalkerEvents> {
	readonly #scene: Scene;
	readonly #send: (frame: ArrayBuffer) => void;
	readonly #contacts: Contacts;
	#pose: Pose;
	#sent: Pose;
	#acknowledged: Pose;
	#unanswered: { sequence: number; pose: Pose }[] = [];
	/** The places stepped to that the scene has yet to get past. */
	#trail: Vec3[] = [];
	#sequence = 0;
	#timer: ReturnType<typeof setTimeout> | undefined;
	#online = true;
	/** Nothing is predicted until every step has its answer. */
	#waiting = false;
	/** The last step that was refused with no wall to slide along, until the Persona is past it or away. */
	#barred: { place: Vec3; way: Vec3 } | undefined;
	#slides = 0;
	/** The Persona in the scene, while a timed path has it. */
	#riding: PlacedItem | undefined;

	/** @internal */
	constructor(
		readonly id: string,
		pose: Pose,
		scene: Scene,
		send: (frame: ArrayBuffer) => void,
	) {
		super();
		this.#scene = scene;
		this.#send = send;
		this.#contacts = new Contacts(scene.items);
		this.#pose = this.#sent = this.#acknowledged = pose;
		this.#adopt(pose);
		for (const type of ["enter", "move", "change"] as const) {
			scene.on(type, (item) => item.id === id && this.#seen(item));
		}
	}

	/** Where to draw the Persona now. It is ahead of the server by the steps on their way. */
	get pose(): Pose {
		return this.#riding ? copyPose(this.#riding) : this.#pose;
	}

	/** Whether the server has answered every step, so that `pose` is its own. */
	get settled(): boolean {
		return this.#unanswered.length === 0 && this.#pose === this.#sent;
	}

	/**
	 * Moves by so many metres, and turns to a yaw in degrees. Call it every frame. It does nothing
	 * while the link is down, or while a step that may be refused waits for its answer.
	 * On a timed path a turn alone does nothing, and a move ends the path.
	 */
	walk(by: Vec3, yaw?: number): void {
		if (![...by, yaw ?? 0].every(Number.isFinite)) throw new TypeError("a step needs finite numbers");
		if (!this.#online || this.#waiting || this.#unanswered.length >= mostUnanswered) return;
		if (this.#riding && length(by) === 0) return;
		if (this.#riding) this.#adopt(this.pose);
		this.#slides = 0;
		this.#advance(by, yaw);
	}

	#advance(by: Vec3, yaw?: number): void {
		const from = this.#pose;
		// A step is a straight line, and must not cut the corner where a wall ends.
		if (this.#contacts.release(this.#body(), from)) this.#flush();
		const position = this.#contacts.slide(from.position, add(from.position, by));
		// A box that turns against a wall would swing a corner into it.
		const turns = yaw !== undefined && yaw !== from.orientation[0] && !this.#contacts.touching;
		if (position === from.position && !turns) return;
		const to: Pose = { position, orientation: turns ? [yaw, 0, 0] : from.orientation };
		if (this.#doubts(to, by)) {
			this.#flush();
			this.#waiting = true;
			this.#step(to);
		} else {
			this.#pose = to;
			this.#timer ??= setTimeout(() => this.#flush(), tick);
		}
	}

	#body() {
		const own = this.#scene.items.get(this.id);
		return own?.solid ? own.body : [];
	}

	/** To predict a step that looks blocked would show the Persona inside a wall, and then snap it back. */
	#doubts(to: Pose, by: Vec3): boolean {
		if (this.#barred) {
			const ahead = sub(this.#barred.place, this.#pose.position);
			if (dot(ahead, this.#barred.way) <= 0 || length(ahead) > barredRange) this.#barred = undefined;
			else if (dot(this.#barred.way, by) > 0) return true;
		}
		const body = this.#body();
		for (const item of this.#scene.items.values()) {
			if (!item.solid || item.real || item.id === this.id) continue;
			// Poses are rounded, so a floor or a neighbour may seem to overlap all along.
			if (overlaps(body, to, item) && !overlaps(body, this.#pose, item)) return true;
		}
		return false;
	}

	#flush(): void {
		clearTimeout(this.#timer);
		this.#timer = undefined;
		if (!this.#waiting && this.#pose !== this.#sent) this.#step(this.#pose);
	}

	#step(pose: Pose): void {
		this.#sequence = (this.#sequence + 1) >>> 0;
		this.#sent = pose;
		this.#unanswered.push({ sequence: this.#sequence, pose });
		this.#trail = [...this.#trail.slice(-2 * mostUnanswered), pose.position];
		this.#send(writeStep(this.#sequence, pose));
	}

	/** @internal */
	answer({ answered, refusals }: Update): void {
		const steps = this.#unanswered.splice(0, this.#unanswered.findIndex((step) => step.sequence === answered) + 1);
		let last: Refusal | null | undefined;
		for (const { sequence, pose } of steps) {
			last = refusals.get(sequence);
			if (last === undefined) this.#acknowledged = pose;
			else this.#waiting = true;
			if (last) this.emit("refused", { refusal: last, from: this.#acknowledged, to: pose });
		}
		// Targets are absolute, so only the last answer says where the Persona is.
		if (this.#waiting && steps.length > 0 && this.#unanswered.length === 0) this.#resume(last);
	}

	#resume(refusal: Refusal | null | undefined): void {
		const wanted = this.#sent;
		this.#waiting = false;
		this.#pose = this.#sent = this.#acknowledged;
		if (refusal === null) {
			this.#pose = wanted;
			this.#timer ??= setTimeout(() => this.#flush(), tick);
		} else if (refusal?.reached && refusal.normal && this.#slides++ < mostSlides) {
			const position = this.#contacts.learn(refusal.reached.position, refusal.normal, refusal.with);
			this.#pose = { position, orientation: refusal.reached.orientation };
			this.#flush();
			if (this.#contacts.touching) this.#advance(sub(wanted.position, position));
		} else if (refusal) {
			this.#barred = { place: wanted.position, way: sub(wanted.position, this.#pose.position) };
		}
		const own = this.#scene.items.get(this.id);
		if (refusal && own?.path && this.settled) this.#seen(own); // the step did not end its path
	}

	/** A pose that no step asked for means that something else has moved the Persona. */
	#seen(item: PlacedItem): void {
		const at = this.#trail.findIndex((place) => distance(place, item.position) < samePlace);
		if (at >= 0 && !item.path && !this.#riding) this.#trail.splice(0, at);
		else this.#adopt(copyPose(item));
		if (item.path) this.#riding = item;
	}

	#adopt(pose: Pose): void {
		this.#pose = this.#sent = this.#acknowledged = pose;
		this.#trail = [pose.position];
		this.#waiting = this.#unanswered.length > 0;
		this.#barred = this.#riding = undefined;
		this.#contacts.clear();
	}

	/** @internal Starts afresh on a new socket or, with no pose, stops until there is one. */
	restart(pose?: Pose): void {
		clearTimeout(this.#timer);
		this.#timer = undefined;
		this.#online = pose !== undefined;
		this.#unanswered = [];
		this.#sequence = 0;
		this.#adopt(pose ?? this.pose);
	}
}
