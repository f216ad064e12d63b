import type { Item, Location, PlacedItem, Vec3 } from "minstance";
import { fromThree } from "minstance/three";
import { Plane, type Ray, Vector3 } from "three";
import { streamJoints } from "./flows/gestures.js";
import { along, apart, firstHit, floorCentre, shifted } from "./geometry.js";
import { Headset } from "./input/headset.js";
import { Keys } from "./input/keys.js";
import { followPointer, Stick } from "./input/pointer.js";
import { dismiss } from "./notices.js";
import { Orbit } from "./view/orbit.js";
import { type Source, Space } from "./view/space.js";
import type { Stage } from "./view/stage.js";
import type { Visit } from "./visit.js";

/** Metres a second. */
const [walking, running] = [3.2, 6];
const eyeHeight = 1.6;
const speechTime = 8000;

/** What is done with the spots on the floor that the user points at. */
interface Pointing {
	hover(spot: Vec3): void;
	pick(spot: Vec3): unknown;
}

/** Joins the visit, the controls and the view: each frame it walks, aims the camera and draws. */
export class App {
	readonly stick = new Stick();
	readonly headset: Headset;
	readonly universe = new Space(true);
	readonly orbit = new Orbit({ pitch: 12, distance: 5 });
	onFrame = () => {};
	onSelect = (_item: Item | undefined) => {};
	readonly #stream: ReturnType<typeof streamJoints>;
	readonly #keys = new Keys();
	readonly #source: Source;
	readonly #speech = new Map<string, string>();
	/** The U-Location that is shown in place of the world. */
	#room: { location: Location; orbit: Orbit } | undefined;
	#pointing: Pointing | undefined;
	/** Where the camera is, for a Process that has no Persona. */
	#roaming: Vec3 = [0, 0, 0];
	#firstPerson = false;

	constructor(
		readonly visit: Visit,
		readonly stage: Stage,
		readonly world: Space,
	) {
		const { client } = visit;
		this.#source = this.#makeSource();
		this.#stream = streamJoints(visit);
		this.headset = new Headset(stage, (ray) => this.#point(ray));
		this.orbit.yaw = client.persona?.pose.orientation[0] ?? 90;
		for (const space of [world, this.universe])
			space.models.supplier = { download: (id) => client.download(id), loaded: () => stage.wake() };
		for (const type of ["enter", "move", "change", "animate", "leave"] as const)
			client.scene.on(type, () => stage.wake());
		visit.onAccess = () => {
			for (const space of [world, this.universe])
				space.setLocations(visit.locations, (location) => visit.access(location));
			stage.wake(0);
		};
		visit.onAccess();
		followPointer(stage.canvas, {
			look: (...turn) => this.#look(...turn),
			hover: (event) => this.#hover(stage.rayThrough(event)),
			tap: (event) => this.#point(stage.rayThrough(event)),
		});
		stage.onFrame = (seconds) => this.#frame(seconds);
	}

	get space(): Space {
		return this.#room ? this.universe : this.world;
	}

	get position(): Vec3 {
		return this.visit.client.persona?.pose.position ?? this.#roaming;
	}

	get selected(): Item | undefined {
		return this.visit.item(this.space.marks.selected ?? "");
	}

	select(id: string | undefined): void {
		this.stopPointing();
		this.space.marks.selected = id;
		this.stage.wake(0);
		this.onSelect(this.selected);
	}

	/** For a Process with no Persona: looks down on a Location. */
	async overlook(location: Location): Promise<void> {
		this.#roaming = floorCentre(location);
		Object.assign(this.orbit, { pitch: 35, distance: 25 });
		await this.visit.client.watch({ location: location.id });
	}

	/** Shows a U-Location or, with none, the world again. */
	showRoom(location: Location | undefined): void {
		this.stopPointing();
		const distance = location ? apart(location.min, location.max) * Math.max(1.15, 0.9 / this.stage.camera.aspect) : 0;
		this.#room = location && { location, orbit: new Orbit({ pitch: 48, distance }) };
		this.stage.wake();
	}

	get pointing(): Pointing | undefined {
		return this.#pointing;
	}

	startPointing(pointing: Pointing): void {
		this.stopPointing();
		this.#pointing = pointing;
		this.stage.canvas.classList.add("pointing");
	}

	stopPointing(): void {
		this.stage.canvas.classList.remove("pointing");
		if (this.#pointing) dismiss();
		this.#pointing = this.space.marks.preview = this.space.marks.verdict = undefined;
		this.stage.wake(0);
	}

	/** Shows a Process's words over its Persona for a while. */
	say(process: string, text: string): void {
		this.#speech.set(process, text);
		this.stage.wake(0);
		setTimeout(() => {
			if (this.#speech.get(process) === text) this.#speech.delete(process);
			this.stage.wake(0);
		}, speechTime);
	}

	#makeSource(): Source {
		const { client } = this.visit;
		const { scene, persona } = client;
		const own = () => (this.#firstPerson ? undefined : persona?.pose);
		return {
			items: scene.items,
			self: persona?.id,
			poseOf: (id) => (id === persona?.id ? own() : scene.poseOf(id)),
			jointsOf: (id) => scene.jointsOf(id),
			now: () => client.now(),
			noteOf: ({ persona, owner = "", price }) =>
				persona ? this.#speech.get(owner) : price && `For sale: ${this.visit.money(price)}`,
		};
	}

	#look(left: number, down: number, out: number): void {
		(this.#room?.orbit ?? this.orbit).turn(left, down, out);
		this.stage.wake(0);
	}

	#spotUnder(ray: Ray): Vec3 | undefined {
		const floor = this.#room ? floorCentre(this.#room.location) : this.position;
		const spot = ray.intersectPlane(new Plane(new Vector3(0, 1, 0), -floor[2]), new Vector3());
		return spot ? fromThree(spot) : undefined;
	}

	#hover(ray: Ray): void {
		const spot = this.#spotUnder(ray);
		if (!this.#pointing || !spot) return;
		this.#pointing.hover(spot);
		this.stage.wake(0);
	}

	#point(ray: Ray): void {
		const [pointing, spot] = [this.#pointing, this.#spotUnder(ray)];
		if (pointing) {
			this.stopPointing();
			if (spot) pointing.pick(spot);
		} else {
			const counts = (item: PlacedItem) => this.space.holds(item) && item.id !== this.#source.self;
			this.select(firstHit(ray, this.#source.items.values(), counts)?.item.id);
		}
	}

	#frame(seconds: number): void {
		const keys = this.#keys.read();
		if (keys.left || keys.down || keys.out)
			this.#look(keys.left * 120 * seconds, keys.down * 60 * seconds, keys.out * 1.5 * seconds);
		if (this.#room) {
			const centre = floorCentre(this.#room.location);
			this.#room.orbit.aim(this.stage.camera, centre);
			this.stage.draw(this.universe, this.#source, centre);
		} else {
			const hands = this.headset.active ? this.headset.read() : undefined;
			const stick = hands ?? this.stick;
			this.orbit.yaw = hands?.yaw ?? this.orbit.yaw;
			this.#walk(keys.ahead + stick.ahead, keys.right + stick.right, seconds, hands?.strolled ?? [0, 0, 0]);
			this.#aim();
			const { persona } = this.visit.client;
			this.#stream(hands && persona && this.headset.joints(persona.pose));
			this.stage.draw(this.world, this.#source, this.position);
		}
		this.onFrame();
	}

	#walk(ahead: number, right: number, seconds: number, strolled: Vec3): void {
		const { persona, maxSpeed = Number.POSITIVE_INFINITY } = this.visit.client;
		const speed = Math.min(0.95 * maxSpeed, this.#keys.running ? running : walking);
		const metres = (speed * seconds) / Math.max(1, Math.hypot(ahead, right));
		const by = shifted(along(this.orbit.yaw, ahead * metres, right * metres), strolled);
		if (persona) persona.walk(by, this.orbit.yaw);
		else this.#roaming = shifted(this.#roaming, by);
		if (ahead || right) this.stage.wake();
	}

	#aim(): void {
		this.#firstPerson = this.headset.active;
		if (this.headset.active) {
			this.headset.standAt(this.position);
			return;
		}
		const room = (back: Ray) => {
			if (!this.#source.self) return this.orbit.distance;
			const wall = firstHit(back, this.#source.items.values(), (item) => item.solid && !item.persona && !item.real);
			const floor = back.direction.y < 0 ? eyeHeight / -back.direction.y : Number.POSITIVE_INFINITY;
			return Math.min(floor, wall?.distance ?? floor) - 0.3;
		};
		this.#firstPerson = this.orbit.aim(this.stage.camera, shifted(this.position, [0, 0, eyeHeight]), room) < 0.7;
	}
}
