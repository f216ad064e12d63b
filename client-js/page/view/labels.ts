import {
	BufferAttribute,
	BufferGeometry,
	type Camera,
	CanvasTexture,
	LinearFilter,
	Mesh,
	MeshBasicMaterial,
	SRGBColorSpace,
	Vector3,
} from "three";
import { neverCut } from "./cutaway.js";
import { canvas2d, font } from "./paint.js";

export interface Label {
	text: string;
	/** The middle of its bottom edge. */
	at: Vector3;
	background: string;
	colour: string;
	/** How many labels it stands on. */
	row?: number;
	/** It is shortened in the middle, since the end of a name may be all that tells two people apart. */
	keepsEnd?: boolean;
}

const [atlasSize, slotWidth, slotHeight] = [1024, 512, 48];
const slotCount = 2 * Math.floor(atlasSize / slotHeight);
const shown = 20;
const range = 30;
const corners = [
	[0, 0],
	[1, 0],
	[1, 1],
	[0, 0],
	[1, 1],
	[0, 1],
] as const;

interface Slot {
	x: number;
	y: number;
	width: number;
}

const mostCharacters = 36;

function shortened(text: string, keptAtEnd: number): string {
	const characters = [...text.slice(0, 2 * mostCharacters + 2)];
	if (characters.length <= mostCharacters) return text;
	const start = characters.slice(0, mostCharacters - 1 - keptAtEnd);
	const end = keptAtEnd > 0 ? [...text].slice(-keptAtEnd) : [];
	return `${start.join("")}…${end.join("")}`;
}

/** Draws the nearest labels in one call, from one texture. Unlike HTML, they hide behind walls and show in a headset. */
export class Labels extends Mesh<BufferGeometry, MeshBasicMaterial> {
	readonly #context = canvas2d(atlasSize, atlasSize);
	readonly #atlas = new CanvasTexture(this.#context.canvas);
	/** Least recently used first. */
	readonly #slots = new Map<string, Slot>();
	readonly #positions = new BufferAttribute(new Float32Array(shown * 18), 3);
	readonly #uvs = new BufferAttribute(new Float32Array(shown * 12), 2);

	constructor() {
		super(new BufferGeometry(), new MeshBasicMaterial({ transparent: true, depthWrite: false, fog: false }));
		this.material.map = Object.assign(this.#atlas, {
			colorSpace: SRGBColorSpace,
			generateMipmaps: false,
			minFilter: LinearFilter,
		});
		this.geometry.setAttribute("position", this.#positions).setAttribute("uv", this.#uvs);
		neverCut(this.material);
		this.frustumCulled = false;
		this.renderOrder = 2;
	}

	show(labels: Label[], camera: Camera): void {
		const [right, up] = [0, 1].map((axis) => new Vector3().setFromMatrixColumn(camera.matrixWorld, axis)) as [
			Vector3,
			Vector3,
		];
		const toCamera = camera.matrixWorld.clone().invert();
		const point = new Vector3();
		const nearest = labels
			.map((label) => ({ label, depth: -point.copy(label.at).applyMatrix4(toCamera).z, aside: Math.abs(point.x) }))
			.filter(({ depth, aside }) => depth > 0.5 && depth < range && aside < 1.2 * depth + 1)
			.sort((a, b) => b.depth - a.depth)
			.slice(-shown);
		for (const [i, { label, depth }] of nearest.entries()) {
			const slot = this.#slotOf(label);
			const height = 0.06 + depth * 0.027; // nearly the same on the screen at any distance
			for (const [corner, [u, v]] of corners.entries()) {
				point.copy(label.at).addScaledVector(right, ((u - 0.5) * height * slot.width) / slotHeight);
				this.#positions.set(point.addScaledVector(up, (v + (label.row ?? 0)) * height).toArray(), (i * 6 + corner) * 3);
				this.#uvs.setXY(
					i * 6 + corner,
					(slot.x + u * slot.width) / atlasSize,
					1 - (slot.y + (1 - v) * slotHeight) / atlasSize,
				);
			}
		}
		this.geometry.setDrawRange(0, nearest.length * 6);
		this.#positions.needsUpdate = this.#uvs.needsUpdate = true;
	}

	#slotOf(label: Label): Slot {
		const key = label.background + label.text;
		const slot = this.#slots.get(key) ?? this.#paint(label, this.#freeSlot());
		this.#slots.delete(key);
		this.#slots.set(key, slot);
		return slot;
	}

	#freeSlot(): Slot {
		const [oldest] = this.#slots;
		const index = this.#slots.size;
		if (!oldest || index < slotCount)
			return { x: (index % 2) * slotWidth, y: Math.floor(index / 2) * slotHeight, width: 0 };
		this.#slots.delete(oldest[0]);
		return oldest[1];
	}

	#paint({ text, background, colour, keepsEnd }: Label, { x, y }: Slot): Slot {
		const context = this.#context;
		const short = shortened(text, keepsEnd ? 8 : 0);
		context.font = font(26);
		const width = Math.min(slotWidth, context.measureText(short).width + 36);
		context.clearRect(x, y, slotWidth, slotHeight);
		context.save();
		context.beginPath();
		context.roundRect(x + 2, y + 2, width - 4, slotHeight - 4, 22);
		context.fillStyle = background;
		context.fill();
		context.clip(); // stacked accents must not spill into another's slot
		context.fillStyle = colour;
		context.fillText(short, x + 18, y + 33, width - 36);
		context.restore();
		this.#atlas.needsUpdate = true;
		return { x, y, width };
	}
}
