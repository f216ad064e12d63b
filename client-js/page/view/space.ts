import type { Location, PlacedItem, Pose, Vec3 } from "minstance";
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
import { addWeather } from "./weather.js";

export interface Source {
	items: ReadonlyMap<string, PlacedItem>;
	/** Nothing, for an Item that is not to be drawn. */
	poseOf(id: string): Pose | undefined;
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
	/** How many Personas were last drawn. */
	people = 0;
	readonly #crowd = new Crowd();
	readonly #boxes = new Instances(new BoxGeometry(), new MeshLambertMaterial());
	readonly #labels = new Labels();
	readonly #follow: (focus: Vec3) => void;
	/** Most Items rest, and need no arithmetic from frame to frame. */
	readonly #shapes = new WeakMap<PlacedItem, { pose: Pose; boxes: Matrix4[]; colour: Color }>();

	constructor(readonly real: boolean) {
		this.grounds = new Grounds(real);
		this.#follow = addWeather(this.scene, real);
		this.scene.add(this.grounds, this.#boxes, this.#crowd, this.models, this.marks, this.#labels);
	}

	get animating(): boolean {
		return this.marks.animating;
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
		this.#crowd.reset();
		this.#boxes.reset();
		this.people = 0;
		for (const item of source.items.values()) {
			const pose = this.holds(item) && source.poseOf(item.id);
			if (!pose) continue;
			this.#put(item, pose);
			labels.push(...labelsOf(item, pose, source));
		}
		this.models.sweep();
		this.marks.update(source);
		this.#labels.show(labels, camera);
		this.#follow(focus);
	}

	#put(item: PlacedItem, pose: Pose): void {
		if (item.persona) {
			this.#crowd.put(item, pose);
			this.people++;
		} else if (!this.models.put(item, pose)) {
			let shape = this.#shapes.get(item);
			if (shape?.pose !== pose) {
				shape = { pose, boxes: item.body.map((box) => boxMatrix(matrixOf(pose), box)), colour: colourOf(item) };
				this.#shapes.set(item, shape);
			}
			for (const box of shape.boxes) this.#boxes.put(box, shape.colour);
		}
	}
}

function labelsOf(item: PlacedItem, pose: Pose, source: Source): Label[] {
	const named = (item.persona || item.real) && item.id !== source.self;
	const note = source.noteOf?.(item);
	if (!named && !note) return [];
	const height = item.persona
		? heightOf(item)
		: boundsOf(item.body).applyMatrix4(matrixOf(pose)).getSize(vector(pose.position)).y;
	const at = vector(shifted(item.persona ? pose.position : footOf({ ...item, ...pose }), [0, 0, height + 0.12]));
	const name = item.name ?? titleOf((item.persona && item.owner) || item.id);
	return [
		...(named ? [{ text: name, at, background: "#16202cd0", colour: "#fff" }] : []),
		...(note ? [{ text: note, at, background: "#fffdf6", colour: "#16202c", row: named ? 1 : 0 }] : []),
	];
}
