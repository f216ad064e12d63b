import type { Voice } from "minstance";
import type { App } from "../app.js";
import { Speaker, sampleRate } from "./speaker.js";

/** Milliseconds of silence after which a speaker's decoder is given up. */
const keptTime = 10_000;

/** Plays the voices that come. It starts no audio until the first does. */
export class Hearing {
	#output: { context: AudioContext; limiter: AudioNode } | undefined;
	readonly #speakers = new Map<string, { speaker: Speaker; expiry: ReturnType<typeof setTimeout> }>();

	constructor(readonly app: App) {
		// A browser lets a page make sound only once the user has touched it.
		for (const type of ["pointerup", "keydown"]) addEventListener(type, () => void this.#output?.context.resume());
	}

	/** Whether sound waits for the user to touch the page. */
	get isHeld(): boolean {
		return this.#output?.context.state === "suspended" && this.#speakers.size === 0;
	}

	play(voice: Voice): void {
		this.#output ??= openOutput();
		const { context, limiter } = this.#output;
		if (context.state !== "running") return;
		const known = this.#speakers.get(voice.from);
		clearTimeout(known?.expiry);
		const speaker = known?.speaker ?? new Speaker(context, limiter);
		this.#speakers.set(voice.from, { speaker, expiry: setTimeout(() => this.silence(voice.from), keptTime) });
		const { position, orbit, visit } = this.app;
		speaker.play(voice, { position, yaw: orbit.yaw, range: visit.client.speechRange });
	}

	silence(process: string): void {
		const known = this.#speakers.get(process);
		clearTimeout(known?.expiry);
		known?.speaker.close();
		this.#speakers.delete(process);
	}
}

/** The limiter keeps several loud voices from clipping. */
function openOutput() {
	const context = new AudioContext({ sampleRate });
	const limiter = new DynamicsCompressorNode(context, { threshold: -9, knee: 6, ratio: 20 });
	limiter.connect(context.destination);
	return { context, limiter };
}
