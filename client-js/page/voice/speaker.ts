import type { Vec3, Voice } from "minstance";
import { JitterBuffer } from "./jitter.js";

/** Opus's own rate. In a context at this rate, one packet joins the next without a click. */
export const sampleRate = 48_000;
/** Metres within which a voice does not fade, and the share of it that is lost at the edge of its range. */
const [near, fading] = [1.5, 0.92];
/** Packets that may wait for the decoder. More would be late. */
const mostWaiting = 25;

/** Where a voice is heard from. */
export interface Hearer {
	position: Vec3;
	/** Degrees. */
	yaw: number;
	/** Metres that a voice carries. */
	range: number;
}

/** A place as Web Audio's listener has it: to its right, above it, and behind it. */
function relative([x, y, z]: Vec3, { position, yaw }: Hearer): Vec3 {
	const [east, north] = [x - position[0], y - position[1]];
	const [sin, cos] = [Math.sin((yaw * Math.PI) / 180), Math.cos((yaw * Math.PI) / 180)];
	return [east * sin - north * cos, z - position[2], -(east * cos + north * sin)];
}

/** Plays one person's voice, from where they stand. */
export class Speaker {
	readonly #panner: PannerNode;
	readonly #jitter = new JitterBuffer();
	#decoder: AudioDecoder | undefined;
	/** Of the packets in the decoder, which gives its output times of its own. */
	#times: number[] = [];

	constructor(
		readonly context: AudioContext,
		output: AudioNode,
	) {
		const fade = { distanceModel: "linear", refDistance: near, rolloffFactor: fading } as const;
		this.#panner = new PannerNode(context, { panningModel: "HRTF", ...fade });
		this.#panner.connect(output);
	}

	play(voice: Voice, hearer: Hearer): void {
		this.#place(voice, hearer);
		// Anyone can send bytes that are not Opus. They close the decoder, and cost only that packet.
		if (this.#decoder?.state !== "configured") {
			this.#times = [];
			this.#decoder = new AudioDecoder({ output: (sound) => this.#decoded(sound), error: () => {} });
			this.#decoder.configure({ codec: "opus", sampleRate, numberOfChannels: 1 });
		}
		if (this.#decoder.decodeQueueSize > mostWaiting) return;
		this.#times = [...this.#times.slice(-2 * mostWaiting), voice.time / 1000];
		this.#decoder.decode(new EncodedAudioChunk({ type: "key", timestamp: voice.time * 1000, data: voice.opus }));
	}

	/** Silences it at once, with all that was due to play. */
	close(): void {
		this.#panner.disconnect();
		if (this.#decoder?.state === "configured") this.#decoder.close();
	}

	#place(voice: Voice, hearer: Hearer): void {
		const panner = this.#panner;
		const place = relative(voice.position, hearer);
		// A stage is heard from its direction, and as if it were near.
		const scale = voice.stage ? near / Math.max(near, Math.hypot(...place)) : 1;
		panner.maxDistance = Math.max(hearer.range, 2 * near);
		for (const [axis, param] of [panner.positionX, panner.positionY, panner.positionZ].entries()) {
			const value = (place[axis] ?? 0) * scale;
			// The first packet must not glide in from the listener's own head.
			if (this.#decoder) param.setTargetAtTime(value, this.context.currentTime, 0.05);
			else param.value = value;
		}
	}

	#decoded(sound: AudioData): void {
		const samples = new Float32Array(sound.numberOfFrames);
		sound.copyTo(samples, { planeIndex: 0, format: "f32-planar" });
		const buffer = new AudioBuffer({ length: samples.length, sampleRate: sound.sampleRate });
		sound.close();
		const start = this.#jitter.place(this.#times.shift() ?? 0, buffer.duration, this.context.currentTime);
		if (start === undefined) return;
		buffer.copyToChannel(samples, 0);
		const source = new AudioBufferSourceNode(this.context, { buffer });
		source.connect(this.#panner);
		source.start(Math.round(start * sampleRate) / sampleRate);
	}
}
