import { add, distance, dot, overlaps, sub } from "./space.js";
import type { Box, PlacedItem, Pose, Vec3 } from "./types.js";

/** The gap kept from a wall, so that rounding cannot turn a slide into a Clash. */
const skin = 0.002;
/** Farther than this from a wall, a Persona has left it and has room to turn. */
const leeway = 0.15;
/** How far a wall is taken to go on when its Item cannot be seen, or is a mesh, whose triangles the SDK does not have. */
const blindLength = 1;

interface Contact {
	/** Where the Persona's origin is when it touches. */
	point: Vec3;
	/** Level, and of unit length. */
	normal: Vec3;
	item: string | undefined;
}

const clearance = ({ point, normal }: Contact, position: Vec3) => dot(sub(position, point), normal);

/** The walls that a Persona is against, each learnt from a Clash. */
export class Contacts {
	#contacts: Contact[] = [];

	constructor(readonly items: ReadonlyMap<string, PlacedItem>) {}

	get touching(): boolean {
		return this.#contacts.length > 0;
	}

	clear(): void {
		this.#contacts = [];
	}

	forget(item: string): void {
		this.#contacts = this.#contacts.filter((contact) => contact.item !== item);
	}

	/** Records a Clash, and returns where to stand. */
	learn(reached: Vec3, [x, y]: Vec3, item: string | undefined): Vec3 {
		const level = Math.hypot(x, y);
		if (level < 0.01) return reached; // a floor or a ceiling
		const normal: Vec3 = [x / level, y / level, 0];
		const point = add(reached, normal, skin);
		this.#contacts = [...this.#contacts.filter((old) => dot(old.normal, normal) < 0.999), { point, normal, item }];
		return point;
	}

	/** Forgets the walls that have ended, moved away or been left, and reports whether there were any. */
	release(body: Box[], pose: Pose): boolean {
		const before = this.#contacts.length;
		this.#contacts = this.#contacts.filter((contact) => {
			const gap = clearance(contact, pose.position);
			if (gap > leeway || gap < -2 * skin) return false;
			const item = this.items.get(contact.item ?? "");
			if (!item || item.shape) return distance(contact.point, pose.position) < blindLength;
			return overlaps(body, { ...pose, position: add(pose.position, contact.normal, -gap - 5 * skin) }, item);
		});
		return this.#contacts.length < before;
	}

	/** Where a move ends once the walls have turned it aside. In a corner it goes nowhere. */
	slide(from: Vec3, to: Vec3): Vec3 {
		const free = (position: Vec3) => this.#contacts.every((contact) => clearance(contact, position) > -skin / 2);
		const along = this.#contacts.map((contact) => add(to, contact.normal, -Math.min(0, clearance(contact, to))));
		const end = [...along, to].find(free) ?? from;
		return distance(end, from) < 1e-9 ? from : end;
	}
}
