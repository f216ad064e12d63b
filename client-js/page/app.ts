import type { Item, Location, PlacedItem, Vec3 } from "minstance";
import { fromThree } from "minstance/three";
import { MathUtils, Plane, Ray, Vector3 } from "three";
import { attempt } from "./flows/attempt.js";
import { streamJoints } from "./flows/gestures.js";
import { apart, floorCentre, shifted, vector } from "./geometry.js";
import { Headset } from "./input/headset.js";
import { Keys } from "./input/keys.js";
import { Pad } from "./input/pad.js";
import { followPointer, Stick } from "./input/pointer.js";
import { Lookout } from "./lookout.js";
import { dismiss } from "./notices.js";
import { heightOf } from "./view/crowd.js";
import { ElbowRoom } from "./view/elbowroom.js";
import { Heights } from "./view/heights.js";
import { Orbit } from "./view/orbit.js";
import { type Source, Space } from "./view/space.js";
import type { Stage } from "./view/stage.js";
import type { Visit } from "./visit.js";
import { type Intent, Mover } from "./walking/mover.js";
import { isGround, isWide, placeOf } from "./walking/places.js";
import { type Hit, Solids } from "./walking/solids.js";

const usualEyeHeight = 1.6;
/** How far up a Persona its eyes are. */
const eyeShare = 8 / 9;
/** With the camera nearer than this, in metres, one's own head would fill the view, and is not drawn. */
const firstPersonRange = 1;
const speechTime = 8000;
/** Seconds in which the light changes at a door. */
const adaptTime = 1.2;

/** The most that the normal of a wall to hang things on points up or down. */
const wallTilt = 0.3;

/** What the user points at: a spot on the floor, and the wall in front of it if there is one. */
export interface Spot {
	floor?: Vec3;
	wall?: Hit;
}

/** What is done with the spots that the user points at. */
interface Pointing {
	hover(spot: Spot): void;
	pick(spot: Spot): unknown;
}

/** Joins the visit, the controls and the view: each frame it walks, aims the camera and draws. */
export class App {
	readonly stick = new Stick();
	readonly pad = new Pad();
	readonly headset: Headset;
	readonly solids: Solids;
	/** Missing for a Process that has no Persona. */
	readonly mover: Mover | undefined;
	/** Stands in for the Mover of a Process that has no Persona. */
	readonly lookout: Lookout | undefined;
	readonly universe = new Space(true);
	readonly orbit = new Orbit({ pitch: 12, distance: 5 });
	onFrame = () => {};
	onSelect = (_item: Item | undefined) => {};
	/** Called with the Process whose name the user has picked. */
	onPerson = (_process: string) => {};
	readonly #stream: ReturnType<typeof streamJoints>;
	readonly #keys = new Keys();
	readonly #source: Source;
	readonly #heights = new Heights();
	readonly #elbowRoom: ElbowRoom;
	readonly #speech = new Map<string, string>();
	#speaking: string[] = [];
	/** The U-Location that is shown in place of the world. */
	#room: { location: Location; orbit: Orbit } | undefined;
	#pointing: Pointing | undefined;
	#firstPerson = false;

	constructor(
		readonly visit: Visit,
		readonly stage: Stage,
		readonly world: Space,
	) {
		const { client } = visit;
		this.solids = new Solids(visit, world.models);
		this.mover = client.persona && new Mover(visit, client.persona, this.solids);
		this.lookout = this.mover ? undefined : new Lookout(visit, stage, this.orbit);
		this.pad.onToggle = () => this.toggleFlying();
		this.pad.onSpawn = () => attempt(() => this.goToSpawn());
		this.#elbowRoom = new ElbowRoom(this.solids);
		this.#source = this.#makeSource();
		this.#stream = streamJoints(visit);
		this.headset = new Headset(stage, (ray) => this.#point(ray));
		this.orbit.yaw = client.persona?.pose.orientation[0] ?? 90;
		for (const space of [world, this.universe])
			space.models.supplier = { download: (id) => client.download(id), loaded: () => stage.wake() };
		for (const type of ["enter", "move", "change", "animate", "leave"] as const)
			client.scene.on(type, () => stage.wake());
		client.scene.on("leave", ({ id }) => this.#heights.forget(id));
		visit.whenChanged(() => {
			for (const space of [world, this.universe])
				space.setLocations(visit.locations, (location) => visit.access(location));
			stage.wake(0);
		});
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
		return this.mover?.pose.position ?? this.lookout?.position ?? [0, 0, 0];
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

	/** With no Persona to fly, it changes between the view from above and that at eye level. */
	toggleFlying(): void {
		this.mover?.toggleFlying();
		this.lookout?.toggleView();
	}

	async goToSpawn(): Promise<void> {
		await this.lookout?.goToSpawn();
		await this.mover?.respawn();
		if (this.mover) this.orbit.yaw = this.mover.persona.pose.orientation[0];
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

	/** Shows a sign over the Personas of the Processes whose voices are heard. */
	showSpeaking(processes: string[]): void {
		this.#speaking = processes;
		this.stage.wake(0);
	}

	#noteOver(process: string): string | undefined {
		return this.#speech.get(process) ?? (this.#speaking.includes(process) ? "Speaking…" : undefined);
	}

	#makeSource(): Source {
		const { client } = this.visit;
		const { scene, persona } = client;
		const own = () => (this.#firstPerson ? undefined : this.mover?.pose);
		const poseOf = (id: string) => {
			const pose = id === persona?.id ? own() : scene.poseOf(id);
			return pose && scene.items.get(id)?.persona ? this.#heights.ease(id, pose) : pose;
		};
		return {
			items: scene.items,
			self: persona?.id,
			poseOf,
			jointsOf: (id) => scene.jointsOf(id),
			now: () => client.now(),
			noteOf: ({ persona, owner = "", price }) =>
				persona ? this.#noteOver(owner) : price && `For sale: ${this.visit.money(price)}`,
		};
	}

	#look(left: number, down: number, out: number): void {
		(this.#room?.orbit ?? this.orbit).turn(left, down, out);
		this.stage.wake(0);
	}

	#firstHit(ray: Ray, counts: (item: PlacedItem) => boolean): Hit | undefined {
		const shown = (item: PlacedItem) => this.space.holds(item) && item.id !== this.#source.self && counts(item);
		return this.solids.cast(ray, this.stage.camera.far, shown, !this.#room);
	}

	/** Where an Item would go: on the ground that is pointed at, or else at the viewer's own height. */
	spotUnder(whole: Ray): Spot {
		const ray = this.#visiblePart(whole);
		const bears = (item: PlacedItem) => item.solid && !item.persona && item.id !== this.space.marks.selected;
		const hit = this.#room ? undefined : this.#firstHit(ray, bears);
		if (hit && isGround(hit, this.visit.client.gait)) return { floor: hit.point };
		const floor = this.#room ? floorCentre(this.#room.location) : this.position;
		const spot = ray.intersectPlane(new Plane(new Vector3(0, 1, 0), -floor[2]), new Vector3());
		const isWall = hit?.item !== undefined && Math.abs(hit.normal[2]) < wallTilt;
		return { floor: spot ? fromThree(spot) : undefined, wall: isWall ? hit : undefined };
	}

	#visiblePart(ray: Ray): Ray {
		return this.lookout?.visiblePart(ray) ?? ray;
	}

	#hover(ray: Ray): void {
		if (!this.#pointing) return;
		this.#pointing.hover(this.spotUnder(ray));
		this.stage.wake(0);
	}

	/** The place that pointing at something would send the Persona or the camera to. */
	#placeAt(hit: Hit | undefined): Vec3 | undefined {
		if (!hit || this.#room) return undefined;
		// From above, the top of a thing is all that there is to pick it by.
		if (this.lookout && hit.item && !isWide(hit.item)) return undefined;
		const below = (point: Vec3) => this.#firstHit(new Ray(vector(point), vector([0, 0, -1])), (item) => item.solid);
		return placeOf(hit, this.visit.client.gait, (point) => below(point)?.point);
	}

	#point(ray: Ray): void {
		const pointing = this.#pointing;
		if (pointing) {
			const spot = this.spotUnder(ray);
			this.stopPointing();
			pointing.pick(spot);
			return;
		}
		// A free camera can be inside someone, as at the spawn, and every click would then be on them.
		const isAround = (item: PlacedItem) => item.persona && this.solids.boundsOf(item).containsPoint(ray.origin);
		const hit = this.#firstHit(this.#visiblePart(ray), (item) => !isAround(item));
		const place = this.#placeAt(hit);
		this.select(place ? undefined : hit?.item?.id);
		if (place) (this.mover ?? this.lookout)?.goTo(place, this.headset.active);
	}

	#frame(seconds: number): void {
		const keys = this.#keys.read();
		if (keys.left || keys.down || keys.out)
			this.#look(keys.left * 120 * seconds, keys.down * 60 * seconds, keys.out * 1.5 * seconds);
		const hands = this.headset.active && !this.#room ? this.headset.read() : undefined;
		const stick = hands ?? this.stick;
		const up = Math.sign(keys.up + this.pad.read());
		this.orbit.yaw = hands?.yaw ?? this.orbit.yaw;
		const steering = { ahead: keys.ahead + stick.ahead, right: keys.right + stick.right, up };
		// While a U-Location is shown the keys move nobody, but a fall or a route goes on.
		const heeded = this.#room ? { ahead: 0, right: 0, up: 0 } : steering;
		const strolled = hands?.strolled ?? [0, 0, 0];
		this.#move({ ...heeded, running: this.#keys.running, yaw: this.orbit.yaw, strolled }, seconds);
		if (this.#room) {
			const centre = floorCentre(this.#room.location);
			this.lookout?.lookUnder(undefined);
			this.#room.orbit.aim(this.stage.camera, centre);
			this.stage.draw(this.universe, this.#source, centre);
		} else {
			this.#aim(seconds);
			this.#stream(hands && this.mover && this.headset.joints(this.mover.bodyPose));
			this.#showTarget();
			// A picture or a wall that the spot is in is no roof to take off.
			this.lookout?.lookUnder(this.#overhead(isWide)?.point[2]);
			this.#adaptLight(seconds);
			this.stage.draw(this.world, this.#source, this.position);
		}
		this.onFrame();
	}

	#move(intent: Intent, seconds: number): void {
		const { mover, lookout } = this;
		const moving = (mover ?? lookout)?.update(intent, seconds);
		if (moving) this.stage.wake();
		if (mover) this.pad.showForPersona(mover.mayFly, mover.flying);
		if (lookout) this.pad.showForLookout(lookout.above);
	}

	/** Marks the end of the route or, in a headset, where the trigger would teleport to. */
	#showTarget(): void {
		const ray = this.headset.active && !this.#pointing ? this.headset.pointer() : undefined;
		const aimedAt = ray && this.#placeAt(this.#firstHit(ray, () => true));
		this.world.target.showAt(this.mover?.goal ?? aimedAt);
	}

	#overhead(counts: (item: PlacedItem) => boolean): Hit | undefined {
		const upwards = new Ray(vector(shifted(this.position, [0, 0, this.#eyeHeight()])), vector([0, 0, 1]));
		return this.#firstHit(upwards, (item) => item.solid && !item.persona && counts(item));
	}

	/** Under a roof the light comes up slowly, as eyes adapt. */
	#adaptLight(seconds: number): void {
		const roofed = this.#overhead(() => true) !== undefined;
		const shelter = MathUtils.clamp(this.world.shelter + ((roofed ? 1 : -1) * seconds) / adaptTime, 0, 1);
		if (shelter !== this.world.shelter) this.stage.wake(0);
		this.world.shelter = shelter;
	}

	#aim(seconds: number): void {
		const { mover } = this;
		const feet = mover ? this.#heights.ease(mover.persona.id, mover.pose).position : this.position;
		this.#firstPerson = this.headset.active;
		if (this.headset.active) {
			this.headset.standAt(feet);
			return;
		}
		const room = mover && ((back: Ray) => this.#elbowRoom.along(back, this.orbit.distance, seconds));
		const eyes = shifted(feet, [0, 0, this.#eyeHeight()]);
		const distance = this.orbit.aim(this.stage.camera, eyes, room);
		this.#firstPerson = distance < firstPersonRange;
		if (this.#elbowRoom.retreating) this.stage.wake(0);
	}

	/** The eyes are inside the body, which is what keeps them under a low ceiling. */
	#eyeHeight(): number {
		const own = this.#source.items.get(this.#source.self ?? "");
		return own ? eyeShare * heightOf(own) : usualEyeHeight;
	}
}
