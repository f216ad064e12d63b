import type { Joints, Location, PlacedItem, Pose, Vec3 } from "minstance";
import { BoxGeometry, type Camera, type Color, type Matrix4, MeshLambertMaterial, Scene } from "three";
import { boundsOf, boxMatrix, footOf, matrixOf, shifted, vector } from "../geometry.js";
import type { Access } from "../visit.js";
import { titleOf } from "../words.js";
import { colourOf } from "./colours.js";
import { Crowd, heightOf } from "./crowd.js";
import { Grounds } from "./grounds.js";
import { Instances } from "./instances.js";
import { type Label, Labels } from "./labels.js";
import { Marks } from "./marks.js";
import { Models } from "./models.js";
import { Outlines } from "./outlines.js";
import type { Playing } from "./rig.js";
import { Target } from "./target.js";
import { Tracks } from "./tracks.js";
import { addWeather } from "./weather.js";

export interface Source {
	items: ReadonlyMap<string, PlacedItem>;
	/** Nothing, for an Item that is not to be drawn. */
	poseOf(id: string): Pose | undefined;
	jointsOf?(id: string): Joints | undefined;
	/** The server's clock. Without it nothing plays. */
	now?(): number;
	/** What to write over an Item beside its name: its price, or what its Process has just said. */
	noteOf?(item: PlacedItem): string | undefined;
	/** The viewer's Persona, which needs no name. */
	self?: string;
}

/** Everything that is drawn of the M-Locations or, if `real`, of the U-Locations. */
export class Space {
	readonly scene = new Scene();
	readonly marks = new Marks();
	readonly models = new Models();
	readonly grounds: Grounds;
	readonly crowd = new Crowd();
	readonly tracks = new Tracks();
	readonly target = new Target();
	/** How far the light has gone from that of the open air, at 0, to that of a room, at 1. */
	shelter = 0;
	readonly #boxes = new Instances(new BoxGeometry(), new MeshLambertMaterial());
	/** The bounds of meshes whose models have not come. */
	readonly #awaited = new Outlines();
	readonly #labels = new Labels();
	readonly #follow: (focus: Vec3, shelter: number) => void;
	/** Most Items rest, and need no arithmetic from frame to frame. */
	readonly #shapes = new WeakMap<PlacedItem, { pose: Pose; boxes: Matrix4[]; colour: Color }>();

	constructor(readonly real: boolean) {
		this.grounds = new Grounds(real);
		this.#follow = addWeather(this.scene, real);
		this.scene.add(this.grounds, this.#boxes, this.#awaited, this.crowd, this.models);
		this.scene.add(this.tracks, this.marks, this.target, this.#labels);
	}

	get animating(): boolean {
		return this.marks.animating || this.tracks.shown > 0 || this.crowd.waving || this.models.playing;
	}

	holds(thing: { real?: boolean }): boolean {
		return Boolean(thing.real) === this.real;
	}

	setLocations(locations: Location[], accessOf: (location: Location) => Access): void {
		this.grounds.show(
			locations.filter((location) => this.holds(location)),
			accessOf,
		);
	}

	update(source: Source, camera: Camera, focus: Vec3): void {
		const labels = this.grounds.bounds.visible ? [...this.grounds.labels] : [];
		const now = source.now?.();
		for (const part of [this.crowd, this.#boxes, this.#awaited, this.tracks]) part.reset();
		for (const item of source.items.values()) {
			const pose = this.holds(item) && source.poseOf(item.id);
			if (!pose) continue;
			this.#put(item, pose, playingOf(item, now), source.jointsOf?.(item.id));
			if (item.path && now !== undefined) this.tracks.put(item, now);
			labels.push(...labelsOf(item, pose, source));
		}
		this.#awaited.visible = this.models.supplier !== undefined; // behind the name box no model will come
		this.models.sweep();
		this.marks.update(source);
		this.#labels.show(labels, camera);
		this.#follow(focus, this.shelter);
	}

	#put(item: PlacedItem, pose: Pose, playing: Playing | undefined, joints: Joints | undefined): void {
		if (item.persona) {
			this.crowd.put(item, pose, playing, joints);
		} else if (this.models.put(item, pose, playing, joints)) {
			return;
		} else if (item.shape) {
			// A building's bounds would be a block that hides everyone inside it.
			for (const box of item.body) this.#awaited.frame(matrixOf(pose), box, colourOf(item).getStyle());
		} else {
			let shape = this.#shapes.get(item);
			if (shape?.pose !== pose) {
				shape = { pose, boxes: item.body.map((box) => boxMatrix(matrixOf(pose), box)), colour: colourOf(item) };
				this.#shapes.set(item, shape);
			}
			for (const box of shape.boxes) this.#boxes.put(box, shape.colour);
		}
	}
}

/** A clip is timed by the server's clock, so that everyone sees the same moment of it. */
function playingOf({ animation }: PlacedItem, now: number | undefined): Playing | undefined {
	if (!animation?.clip || now === undefined) return undefined;
	return { clip: animation.clip, once: animation.once, seconds: Math.max(0, now - Date.parse(animation.since) / 1000) };
}

function labelsOf(item: PlacedItem, pose: Pose, source: Source): Label[] {
	const named = (item.persona || item.real || item.twinOf) && item.id !== source.self;
	const note = source.noteOf?.(item);
	if (!named && !note) return [];
	const height = item.persona
		? heightOf(item)
		: boundsOf(item.body).applyMatrix4(matrixOf(pose)).getSize(vector(pose.position)).y;
	const at = vector(shifted(item.persona ? pose.position : footOf({ ...item, ...pose }), [0, 0, height + 0.12]));
	const name = item.label ?? item.name ?? titleOf((item.persona && item.owner) || item.id);
	const background = item.twinOf ? "#5b3fa8d8" : "#16202cd0";
	return [
		...(named ? [{ text: name, at, background, colour: "#fff", keepsEnd: true }] : []),
		...(note ? [{ text: note, at, background: "#fffdf6", colour: "#16202c", row: named ? 1 : 0 }] : []),
	];
}
