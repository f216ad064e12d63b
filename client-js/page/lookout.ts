import type { PlacedItem, Vec3 } from "minstance";
import { MathUtils, type Ray, Vector3 } from "three";
import { along, apart, boundsOf, floorCentre, footOf, shifted } from "./geometry.js";
import { Cutaway } from "./view/cutaway.js";
import type { Orbit } from "./view/orbit.js";
import type { Stage } from "./view/stage.js";
import type { Visit } from "./visit.js";
import { type Intent, moveFor } from "./walking/mover.js";
import { minus, plus } from "./walking/vectors.js";

const [fromAbove, atEyeLevel] = [
	{ pitch: 32, distance: 14 },
	{ pitch: 0, distance: 0 },
];
/** Metres from what it looks at, beyond which the camera counts as being above it. */
const nearby = 2;
/** Metres over the floor at which a building is cut open, if its roof is not lower. */
const highestCut = 3;
/** Seconds in which it covers about two thirds of the way to where it is sent. */
const glideTime = 0.15;
/** Metres a second. */
const climbingSpeed = 3;

/** The camera of a Process that has no Persona, such as the operator. Nothing stops it, and nobody sees it. */
export class Lookout {
	/** The spot on the floor that the camera is over, or looks at. */
	position: Vec3 = [0, 0, 0];
	readonly #cutaway: Cutaway;
	#goal: Vec3 | undefined;
	#watched: string[] = [];

	constructor(
		readonly visit: Visit,
		readonly stage: Stage,
		readonly orbit: Orbit,
	) {
		this.#cutaway = new Cutaway(stage.renderer);
		Object.assign(orbit, fromAbove);
		visit.whenChanged(() => this.#watchAll());
	}

	get above(): boolean {
		return this.orbit.distance > nearby;
	}

	toggleView(): void {
		Object.assign(this.orbit, this.above ? atEyeLevel : fromAbove);
		this.stage.wake();
	}

	/** Goes to where newcomers arrive or, in a world with no spawn, to the middle of a Location. */
	async goToSpawn(): Promise<void> {
		const spawn = await this.visit.client.spawn();
		const [first] = this.#open();
		if (spawn) this.orbit.yaw = spawn.orientation[0];
		this.goTo(spawn?.position ?? (first ? floorCentre(first) : this.position));
	}

	goTo(place: Vec3): void {
		this.#goal = place;
		this.stage.wake();
	}

	/** Looks at an Item from its front, or at its long side if it is a wall, from far enough to see it whole. */
	show(item: PlacedItem): void {
		const size = boundsOf(item.body).getSize(new Vector3());
		const isEndOn = size.x > 3 * size.z;
		const yaw = item.orientation[0] + (isEndOn ? 90 : 180);
		Object.assign(this.orbit, { yaw, pitch: 25, distance: MathUtils.clamp(1.5 * size.length() + 2, 4, 100) });
		// A little in front of it, so that the spot of a picture is in the room and not in the wall.
		const [x, y, z] = shifted(footOf(item), along(yaw, -0.3));
		// What hangs a little above the floor is seen from that floor, and not from its own lower edge.
		const onThisFloor = z > this.position[2] && z < this.position[2] + highestCut;
		this.goTo([x, y, onThisFloor ? this.position[2] : z]);
	}

	/** Call it every frame. Reports whether the camera is on the move. */
	update(intent: Intent, seconds: number): boolean {
		const steering = intent.ahead !== 0 || intent.right !== 0 || intent.up !== 0;
		if (steering) {
			// From farther away the same speed would be a crawl.
			const time = seconds * (1 + this.orbit.distance / 10);
			this.position = shifted(shifted(this.position, moveFor(intent, time)), [0, 0, intent.up * climbingSpeed * time]);
			this.#goal = undefined;
		}
		const goal = this.#goal;
		if (!goal) return steering;
		const arrived = apart(goal, this.position) < 0.02;
		this.position = arrived
			? goal
			: plus(this.position, minus(goal, this.position), 1 - Math.exp(-seconds / glideTime));
		if (arrived) this.#goal = undefined;
		return true;
	}

	/** Takes off the roof over the spot, if there is one at that height and the camera is above it. */
	lookUnder(roof: number | undefined): void {
		const height = Math.min((roof ?? 0) - 0.05, this.position[2] + highestCut);
		const isHidden = roof !== undefined && this.stage.camera.position.y > height;
		this.#cutaway.cutAt(isHidden ? height : undefined);
	}

	/** What is left of a ray where things are drawn. */
	visiblePart(ray: Ray): Ray {
		return this.#cutaway.under(ray);
	}

	#open() {
		const { visit } = this;
		return visit.outermost().filter((location) => visit.access(location) !== "private");
	}

	#watchAll(): void {
		const { client } = this.visit;
		const wanted = this.#open().map(({ id }) => id);
		for (const location of this.#watched) if (!wanted.includes(location)) client.unwatch({ location });
		// The server has a limit on watches, and what is beyond it stays empty.
		for (const location of wanted) if (!this.#watched.includes(location)) client.watch({ location }).catch(() => {});
		this.#watched = wanted;
	}
}
