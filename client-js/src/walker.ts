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

export interface StepOptions {
	/** Follow the ground. The pose's height is then only a guess, which the server corrects. */
	walk?: boolean;
	/** The step may well be refused, so `pose` waits for its answer, and stays where it is after a refusal. */
	doubtful?: boolean;
}

interface Step extends StepOptions {
	sequence: number;
	pose: Pose;
	/** Set on one that the caller of `step` laid out. The others come from `walk`. */
	given?: boolean;
}

/** A place that was stepped to. The height of a Walk step is open until it has its answer. */
interface Footprint {
	position: Vec3;
	open?: Step;
}

/** With this many steps unanswered the link is in doubt, and the Persona waits. */
const mostUnanswered = 60;
/** Walls that one move may be turned aside by. */
const mostSlides = 3;
/** Metres from a refused step within which steps the same way are not predicted. */
const barredRange = 2;
/** Scene poses are rounded to centimetres. */
const samePlace = 0.02;

function requireFinite(numbers: number[]): void {
	if (!numbers.every(Number.isFinite)) throw new TypeError("a step needs finite numbers");
}

function isAt({ position, open }: Footprint, [x, y, z]: Vec3): boolean {
	return distance(position, [x, y, open ? position[2] : z]) < samePlace;
}

/** Moves the caller's Persona by binary steps, and predicts where they take it. */
export class Walker extends Emitter<WalkerEvents> {
	readonly #scene: Scene;
	readonly #send: (frame: ArrayBuffer) => void;
	readonly #contacts: Contacts;
	#pose: Pose;
	#sent: Pose;
	#acknowledged: Pose;
	#unanswered: Step[] = [];
	/** The places stepped to that the scene has yet to get past. */
	#trail: Footprint[] = [];
	#sequence = 0;
	#timer: ReturnType<typeof setTimeout> | undefined;
	#online = true;
	/** Nothing is predicted until every step has its answer. */
	#waiting = false;
	/** The last step that was refused with no wall to slide along, until the Persona is past it or away. */
	#barred: { place: Vec3; way: Vec3 } | undefined;
	#slides = 0;
	/** How many actions are under way that will put the Persona somewhere else. */
	#holds = 0;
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
		// A wall that cannot be checked against its boxes would otherwise be felt after it has gone.
		for (const type of ["change", "leave"] as const) scene.on(type, (item) => this.#contacts.forget(item.id));
		scene.on("move", (item) => item.shape && this.#contacts.forget(item.id));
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
		requireFinite([...by, yaw ?? 0]);
		if (!this.#ready) return;
		if (this.#riding && length(by) === 0) return;
		if (this.#riding) this.#adopt(this.pose);
		this.#slides = 0;
		this.#advance(by, yaw);
	}

	/**
	 * Sends one step to a pose now, for a caller that works out its own way. `pose` goes there at once.
	 * Returns false, and does nothing, at the times when `walk` does nothing.
	 */
	step(to: Pose, { walk, doubtful }: StepOptions = {}): boolean {
		requireFinite([...to.position, ...to.orientation]);
		if (!this.#ready) return false;
		if (this.#riding) this.#adopt(this.pose);
		this.#flush();
		const from = this.#pose;
		this.#contacts.release(this.#body(), from);
		// A doubtful step asks the server, so nothing that was learnt earlier turns it aside.
		const position = doubtful ? to.position : this.#contacts.slide(from.position, to.position);
		const pose = { position, orientation: to.orientation };
		this.#waiting = doubtful || this.#isBarred(sub(position, from.position));
		if (!this.#waiting) this.#pose = pose;
		this.#step(pose, { walk, doubtful, given: true });
		return true;
	}

	get #ready(): boolean {
		return this.#online && this.#holds === 0 && !this.#waiting && this.#unanswered.length < mostUnanswered;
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

	#isBarred(by: Vec3): boolean {
		if (!this.#barred) return false;
		const { place, way } = this.#barred;
		const ahead = sub(place, this.#pose.position);
		if (dot(ahead, way) > 0 && length(ahead) <= barredRange) return dot(way, by) > 0;
		this.#barred = undefined;
		return false;
	}

	/** To predict a step that looks blocked would show the Persona inside a wall, and then snap it back. */
	#doubts(to: Pose, by: Vec3): boolean {
		if (this.#isBarred(by)) return true;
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

	#step(pose: Pose, how: Omit<Step, "sequence" | "pose"> = {}): void {
		this.#sequence = (this.#sequence + 1) >>> 0;
		this.#sent = pose;
		const step = { ...how, sequence: this.#sequence, pose };
		const footprint = { position: pose.position, open: step.walk ? step : undefined };
		this.#unanswered.push(step);
		this.#trail = [...this.#trail.slice(-2 * mostUnanswered), footprint];
		this.#send(writeStep(this.#sequence, pose, step.walk));
	}

	/** @internal */
	answer({ answered, refusals, corrections }: Update): void {
		const steps = this.#unanswered.splice(0, this.#unanswered.findIndex((step) => step.sequence === answered) + 1);
		let last: Refusal | null | undefined;
		for (const step of steps) {
			last = refusals.get(step.sequence);
			if (last === undefined) this.#accept(step, corrections.get(step.sequence) ?? step.pose);
			else this.#waiting = true;
			if (last) this.emit("refused", { refusal: last, from: this.#acknowledged, to: step.pose });
		}
		// Targets are absolute, so only the last answer says where the Persona is.
		const lastStep = steps.at(-1);
		if (this.#waiting && lastStep && this.#unanswered.length === 0) this.#resume(lastStep, last);
	}

	#accept(step: Step, reached: Pose): void {
		this.#acknowledged = reached;
		if (!step.walk) return;
		this.#trail = this.#trail.map((print) => (print.open === step ? { position: reached.position } : print));
		// If later steps named other heights, their caller has been following the ground and knows better.
		const [x, y, z] = this.#pose.position;
		if (reached === step.pose || z !== step.pose.position[2]) return;
		const corrected: Pose = { position: [x, y, reached.position[2]], orientation: this.#pose.orientation };
		if (this.#pose === this.#sent) this.#sent = corrected;
		this.#pose = corrected;
	}

	#resume(step: Step, refusal: Refusal | null | undefined): void {
		const wanted = this.#sent;
		this.#waiting = false;
		this.#pose = this.#sent = this.#acknowledged;
		if (step.given) {
			if (refusal && !step.doubtful) this.#learnFrom(step, refusal);
		} else if (refusal === null) {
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

	/** The caller did not foresee this refusal, so its next steps must not be shown running into the same thing. */
	#learnFrom({ pose, walk }: Step, { reached, normal, with: item }: Refusal): void {
		if (reached && normal) {
			const position = this.#contacts.learn(reached.position, normal, item);
			this.#pose = { position, orientation: reached.orientation };
			// If the gap from the wall is refused too, nothing more is tried.
			this.#step(this.#pose, { walk, given: true, doubtful: true });
		} else {
			this.#barred = { place: pose.position, way: sub(pose.position, this.#pose.position) };
		}
	}

	/** A pose that no step asked for means that something else has moved the Persona. */
	#seen(item: PlacedItem): void {
		const at = this.#trail.findIndex((footprint) => isAt(footprint, item.position));
		if (at >= 0 && !item.path && !this.#riding) this.#trail.splice(0, at);
		else this.#adopt(copyPose(item));
		if (item.path) this.#riding = item;
	}

	#adopt(pose: Pose): void {
		this.#pose = this.#sent = this.#acknowledged = pose;
		this.#trail = [{ position: pose.position }];
		this.#waiting = this.#unanswered.length > 0;
		this.#barred = this.#riding = undefined;
		this.#contacts.clear();
	}

	/** @internal Sends no step until it is released: one on its way would lead back to where the Persona was. */
	hold(): (arrivedAt?: Pose) => void {
		this.#flush();
		this.#holds++;
		return (arrivedAt) => {
			this.#holds--;
			if (arrivedAt) this.#adopt(arrivedAt);
		};
	}

	/** @internal What was learnt from refusals may not hold in a world that has been edited. */
	forgetObstacles(): void {
		this.#barred = undefined;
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
