import type { Joints, PlacedItem, Pose } from "minstance";
import { fitModel, setPose } from "minstance/three";
import { Group, Mesh, type Object3D, Texture } from "three";
import type { MeshBVH } from "three-mesh-bvh";
import { faceOfImage, faceOfText, Picture } from "./picture.js";
import { type Playing, Rig } from "./rig.js";

export interface Supplier {
	download(item: string): Promise<Blob>;
	/** A model is ready to be drawn. */
	loaded(): void;
}

interface Asset {
	/** Makes a copy for one Item. Missing until the Data has loaded, and for good if it cannot. */
	copy?: () => Object3D;
	original?: Object3D;
	/** Its triangles, indexed once an Item has them as its body. */
	surface?: MeshBVH;
	indexing?: boolean;
	/** When a failed download may be tried again. */
	retryAt?: number;
}

/** Larger Data is not fetched unasked, and its Item is drawn as its body. */
const largestData = 64 << 20;
const retryTime = 10_000;

async function decode(data: Blob, { qualifier = "", up, data: about }: PlacedItem): Promise<Asset> {
	if (up) {
		const { loadModel, copyModel } = await import("./loaders.js");
		const original = await loadModel(data, qualifier);
		return { original, copy: () => new Group().add(copyModel(original)) };
	}
	const charset = /charset=(.+)/.exec(about?.mediaType ?? "")?.[1];
	const face = charset ? await faceOfText(data, charset) : await faceOfImage(data);
	const original = new Picture(face);
	return { original, copy: () => original.copyForItem() };
}

export function dispose(model: Object3D): void {
	model.traverse((part) => {
		if (!(part instanceof Mesh)) return;
		part.geometry.dispose();
		for (const material of [part.material].flat()) {
			for (const value of Object.values(material)) if (value instanceof Texture) value.dispose();
			material.dispose();
		}
	});
}

function fit(model: Object3D, item: PlacedItem): void {
	if (model instanceof Picture) model.fit(item.body);
	else fitModel(model, item);
}

const keyOf = ({ qualifier, data }: PlacedItem) => `${qualifier} ${data?.hash}`;

/** A holder has the Item's pose, its child the fit, and that one's child is the model as it was loaded. */
const modelIn = (holder: Group | undefined) => holder?.children[0]?.children[0];

/** Draws Items from their Data: models as they are, and pictures and texts on their bodies. */
export class Models extends Group {
	supplier: Supplier | undefined;
	/** Whether a clip was running at the last `sweep`. */
	playing = false;
	#playing = false;
	/** By hash, so that the same Data is loaded once. */
	readonly #assets = new Map<string, Asset>();
	readonly #holders = new Map<string, Group>();
	/** Of the holders that have ever been animated. */
	readonly #rigs = new WeakMap<Group, Rig>();
	readonly #used = new Set<Asset | Group>();
	#queue = Promise.resolve();
	#indexQueue = Promise.resolve();

	get shown(): number {
		return this.#holders.size;
	}

	/** How many models have had their triangles indexed. */
	get indexed(): number {
		return [...this.#assets.values()].filter((asset) => asset.surface).length;
	}

	/** The names of the clips in the model of an Item that is drawn. */
	clipsOf(id: string): string[] {
		return modelIn(this.#holders.get(id))?.animations.map(({ name }) => name) ?? [];
	}

	/** The triangles of an Item whose body is a mesh, in the model's own frame, once they are indexed. */
	surfaceOf(item: PlacedItem): MeshBVH | undefined {
		return this.#assets.get(keyOf(item))?.surface;
	}

	/** Reports whether the Item is drawn, which it is not while its Data loads. */
	put(item: PlacedItem, pose: Pose, playing: Playing | undefined, joints: Joints | undefined): boolean {
		const { data } = item;
		if (!data || data.size > largestData || !(item.up || /^(image|text)\//.test(data.mediaType))) return false;
		const key = keyOf(item);
		let asset = this.#assets.get(key);
		if (!asset || performance.now() > (asset.retryAt ?? Number.POSITIVE_INFINITY)) asset = this.#load(key, item);
		this.#used.add(asset);
		if (!asset.copy) return false;
		if (item.shape && !asset.indexing) this.#index(asset);
		const holder = this.#holderFor(item.id, key, asset.copy);
		this.#used.add(holder);
		setPose(holder, pose);
		for (const model of holder.children) fit(model, item);
		const model = modelIn(holder);
		if (model && (playing || joints) && !this.#rigs.has(holder)) this.#rigs.set(holder, new Rig(holder, model));
		if (this.#rigs.get(holder)?.pose(playing, joints)) this.#playing = true;
		return true;
	}

	/** An edit of the world can give an Item other Data under the same ID, so a holder is named for what it shows. */
	#holderFor(id: string, key: string, copy: () => Object3D): Group {
		const old = this.#holders.get(id);
		if (old?.name === key) return old;
		old?.removeFromParent();
		const holder = new Group().add(copy());
		holder.name = key;
		this.add(holder);
		this.#holders.set(id, holder);
		return holder;
	}

	/** Frees whatever has not been put since the last call. */
	sweep(): void {
		for (const [id, holder] of this.#holders) {
			if (!this.#used.has(holder) && this.#holders.delete(id)) holder.removeFromParent();
		}
		for (const [key, asset] of this.#assets) {
			if (!this.#used.has(asset) && this.#assets.delete(key) && asset.original) dispose(asset.original);
		}
		this.#used.clear();
		[this.playing, this.#playing] = [this.#playing, false];
	}

	/** If it fails, the page walks there as it does until then: the server says where the ground and the walls are. */
	#index(asset: Asset): void {
		asset.indexing = true;
		const index = async () => {
			if (!asset.original) return;
			const { indexSurface } = await import("./surface.js");
			asset.surface = await indexSurface(asset.original);
			this.supplier?.loaded();
		};
		this.#indexQueue = this.#indexQueue.then(index).catch(() => {});
	}

	/** One at a time and in the order of entering, so that the nearest come first and the page stays alive. */
	#load(key: string, item: PlacedItem): Asset {
		const asset: Asset = {};
		const supplier = this.supplier;
		if (!supplier) return asset;
		this.#assets.set(key, asset);
		this.#queue = this.#queue.then(async () => {
			if (this.#assets.get(key) !== asset) return;
			const data = await supplier.download(item.id).catch(() => undefined);
			if (data) Object.assign(asset, await decode(data, item).catch(() => ({})));
			else asset.retryAt = performance.now() + retryTime;
			supplier.loaded();
		});
		return asset;
	}
}
