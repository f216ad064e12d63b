// Speaking and listening: the two binary frames of voice, and who wants to hear.
import type { Link } from "./link.js";
import type { Vec3 } from "./types.js";

/** One packet of what someone says. */
export interface Voice {
	/** The Process that speaks. */
	from: string;
	/** Where its Persona is. */
	position: Vec3;
	/** It speaks from a stage, and should not fade with distance. */
	stage: boolean;
	/** When it was captured, in milliseconds on the speaker's own clock. It wraps at 2³². */
	time: number;
	/** The Opus packet as it was sent. The server has not looked at it. */
	opus: Uint8Array;
}

const [speakTag, voiceTag] = [4, 5];
const fromStage = 1;
/** With this many bytes still unsent, a packet would come late, and hold up the steps behind it. */
const congestedAt = 4096;

function readVoice(frame: ArrayBuffer): Voice {
	const view = new DataView(frame);
	const metres = (at: number) => view.getInt32(at, true) / 100;
	// An ID has at most 4,096 bytes, so its length takes one byte or two.
	const first = view.getUint8(18);
	const [length, start] = first < 128 ? [first, 19] : [first - 128 + 128 * view.getUint8(19), 20];
	return {
		from: new TextDecoder().decode(new Uint8Array(frame, start, length)),
		position: [metres(6), metres(10), metres(14)],
		stage: (view.getUint8(1) & fromStage) !== 0,
		time: view.getUint32(2, true),
		opus: new Uint8Array(frame, start + length),
	};
}

export class Voices {
	readonly #listeners = new Set<{ hear: (voice: Voice) => void }>();

	constructor(readonly link: Link) {}

	speak(opus: Uint8Array, time: number): void {
		if (this.link.unsent > congestedAt) return;
		const frame = new Uint8Array(5 + opus.length);
		frame[0] = speakTag;
		new DataView(frame.buffer).setUint32(1, Math.round(time), true);
		frame.set(opus, 5);
		this.link.send(frame.buffer);
	}

	listen(hear: (voice: Voice) => void): () => void {
		const listener = { hear };
		this.#listeners.add(listener);
		if (this.#listeners.size === 1) this.resume();
		return () => {
			const wasLast = this.#listeners.delete(listener) && this.#listeners.size === 0;
			if (wasLast) this.link.send('{"type":"unlisten"}');
		};
	}

	/** Asks a new socket for voice, if anyone listens. */
	resume(): void {
		if (this.#listeners.size > 0) this.link.send('{"type":"listen"}');
	}

	/** Reports whether the frame was one of voice. */
	receive(frame: ArrayBuffer): boolean {
		if (new Uint8Array(frame)[0] !== voiceTag) return false;
		const voice = readVoice(frame);
		// What a listener throws must not pass for a frame that cannot be read.
		for (const listener of this.#listeners) queueMicrotask(() => this.#listeners.has(listener) && listener.hear(voice));
		return true;
	}
}
