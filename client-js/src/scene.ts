import { groundPose, type Update } from "./binary.js";
import { Emitter } from "./emitter.js";
import { Glide } from "./glide.js";
import type { PlacedItem, Pose } from "./types.js";

interface SceneEvents {
	/** A new listener is first told of each Item that is already there. */
	enter: PlacedItem;
	move: PlacedItem;
	/** Its properties, body or owner changed. */
	change: PlacedItem;
	leave: PlacedItem;
}

/** An update with this many enters may have more to follow. */
const fullUpdate = 128;

/** The Items that are watched, as the server last told of them. */
export class Scene extends Emitter<SceneEvents> {
	readonly #items = new Map<string, PlacedItem>();
	readonly #glides = new Map<string, Glide>();
	readonly #handles = new Map<number, string>();
	/** Known from an earlier socket, and not yet heard of on this one. */
	#stale = new Set<string>();

	get items(): ReadonlyMap<string, PlacedItem> {
		return this.#items;
	}

	/** Where to draw an Item now: on its way to its latest pose. */
	poseOf(id: string): Pose | undefined {
		return this.#glides.get(id)?.at(performance.now());
	}

	protected override onListen<K extends keyof SceneEvents>(type: K, listener: (item: PlacedItem) => void): void {
		if (type === "enter") for (const item of this.#items.values()) listener(item);
	}

	/** @internal Items stay through a reconnect, so that the world does not blink. */
	restart(): void {
		this.#handles.clear();
		this.#stale = new Set(this.#items.keys());
	}

	/** @internal */
	apply(update: Update): void {
		for (const handle of update.leaves) {
			this.#leave(this.#itemOf(handle));
			this.#handles.delete(handle);
		}
		for (const [handle, item] of update.enters) {
			this.#handles.set(handle, item.id);
			this.#enter(item);
		}
		for (const [handle, pose] of update.moves) this.#move(this.#itemOf(handle), pose);
		for (const move of update.groundMoves) {
			const item = this.#itemOf(move[0]);
			this.#move(item, groundPose(item.position, move));
		}
		if (update.enters.length < fullUpdate) this.dropStale();
	}

	/** @internal */
	dropStale(): void {
		for (const item of this.#stale.size > 0 ? this.#items.values() : []) {
			if (this.#stale.delete(item.id)) this.#leave(item);
		}
	}

	#itemOf(handle: number): PlacedItem {
		const item = this.#items.get(this.#handles.get(handle) ?? "");
		if (!item) throw new RangeError(`no Item has entered with the handle ${handle}`);
		return item;
	}

	#enter(item: PlacedItem): void {
		const glide = this.#glides.get(item.id);
		this.#stale.delete(item.id);
		this.#items.set(item.id, item);
		if (glide) glide.aim({ position: item.position, orientation: item.orientation }, performance.now());
		else this.#glides.set(item.id, new Glide(item));
		this.emit(glide ? "change" : "enter", item);
	}

	#move(item: PlacedItem, pose: Pose): void {
		this.#glides.get(item.id)?.aim(pose, performance.now());
		this.emit("move", Object.assign(item, pose));
	}

	#leave(item: PlacedItem): void {
		this.#items.delete(item.id);
		this.#glides.delete(item.id);
		this.emit("leave", item);
	}
}
