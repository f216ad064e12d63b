import { tick } from "./glide.js";
import type { Joints } from "./types.js";

/** Millimetres and thousandths of a degree are more than an eye sees, and halve a frame. */
const rounded = (_key: string, value: unknown) => (typeof value === "number" ? Math.round(value * 1000) / 1000 : value);

/** Sends frames of joints no faster than the server passes them on: of each Item, the latest. */
export class JointStream {
	readonly #latest = new Map<string | undefined, Joints>();
	#timer: ReturnType<typeof setTimeout> | undefined;

	constructor(readonly send: (frame: string) => void) {}

	pose(item: string | undefined, joints: Joints): void {
		this.#latest.set(item, joints);
		if (!this.#timer) this.#flush();
	}

	#flush(): void {
		this.#timer = this.#latest.size > 0 ? setTimeout(() => this.#flush(), tick) : undefined;
		for (const [item, joints] of this.#latest) this.send(JSON.stringify({ type: "animate", item, joints }, rounded));
		this.#latest.clear();
	}
}
