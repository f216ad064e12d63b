import { groundPose, type Update } from "./binary.js";
import { Emitter } from "./emitter.js";
import { Glide } from "./glide.js";
import { poseAt } from "./path.js";
import { copyPose } from "./space.js";
import type { Joints, PlacedItem, Pose } from "./types.js";

interface SceneEvents {
	/** A new listener is first told of each Item that is already there. */
	enter: PlacedItem;
	/** There is none while it is on a timed path. */
	move: PlacedItem;
	/** Its properties, body, owner, path or animation changed. */
	change: PlacedItem;
	/** A frame of its joints has come. */
	animate: PlacedItem;
	leave: PlacedItem;
}

/** An update with this many enters may have more to follow. */
const fullUpdate = 128;

/** Makes an Item's own pose follow its path, so that whoever reads it needs no clock. */
function travel(item: PlacedItem, pose: () => Pose): () => Pose {
	Object.defineProperties(item, {
		position: { enumerable: true, get: () => pose().position },
		orientation: { enumerable: true, get: () => pose().orientation },
	});
	return pose;
}

/** The Items that are watched, as the server last told of them. */
export class Scene extends Emitter<SceneEvents> {
	readonly #items = new Map<string, PlacedItem>();
	readonly #glides = new Map<string, Glide>();
	readonly #joints = new Map<string, Map<string, Glide>>();
	readonly #now: () => number;
	readonly #handles = new Map<number, string>();
	/** Known from an earlier socket, and not yet heard of on this one. */
	#stale = new Set<string>();

	/** @internal */
	constructor(now: () => number) {
		super();
		this.#now = now;
	}

	/** The `position` and `orientation` of one on a timed path are those of the moment that they are read. */
	get items(): ReadonlyMap<string, PlacedItem> {
		return this.#items;
	}

	/** Where to draw an Item now: on its timed path, or on its way to its latest pose. */
	poseOf(id: string): Pose | undefined {
		return this.#glides.get(id)?.at(performance.now());
	}

	/** Where to draw an Item's joints now, in its own frame, if it has a stream and a frame has come. */
	jointsOf(id: string): Joints | undefined {
		const [glides, now] = [this.#joints.get(id), performance.now()];
		return glides && Object.fromEntries([...glides].map(([name, glide]) => [name, glide.at(now)]));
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

	/** @internal A frame has all the joints: one that it leaves out is no longer tracked. */
	animate(id: string, joints: Joints): void {
		const [item, before] = [this.#items.get(id), this.#joints.get(id)];
		if (!item?.animation?.stream) return;
		const glides = new Map<string, Glide>();
		for (const [name, pose] of Object.entries(joints)) {
			const glide = before?.get(name) ?? new Glide(pose);
			glide.aim(pose, performance.now());
			glides.set(name, glide);
		}
		this.#joints.set(id, glides);
		this.emit("animate", item);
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
		if (!item.animation?.stream) this.#joints.delete(item.id);
		const { path } = item;
		const target = path ? travel(item, () => poseAt(path, this.#now())) : copyPose(item);
		if (glide) glide.aim(target, performance.now());
		else this.#glides.set(item.id, new Glide(target));
		this.emit(glide ? "change" : "enter", item);
	}

	#move(item: PlacedItem, pose: Pose): void {
		if (item.path) return; // it is for clients that play no paths
		this.#glides.get(item.id)?.aim(pose, performance.now());
		this.emit("move", Object.assign(item, pose));
	}

	#leave(item: PlacedItem): void {
		this.#items.delete(item.id);
		this.#glides.delete(item.id);
		this.#joints.delete(item.id);
		this.emit("leave", item);
	}
}
