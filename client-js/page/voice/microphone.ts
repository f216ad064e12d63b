/** Opus at this rate makes packets of about 60 bytes. */
const bitrate = 24_000;
/** Quieter than this (46 dB under full scale) is silence. It is not sent, since it would take a listener's place for a speaker. */
const quiet = 0.005;
/** Packets of 20 ms that are sent before and after a sound, so that soft ends of words are not cut. */
const [leadIn, trailOff] = [3, 20];

type Send = (opus: Uint8Array, milliseconds: number) => void;

/** Why this browser can neither speak nor listen, if it cannot. */
export function whyNoVoice(): string | undefined {
	if (!isSecureContext) return "Voice needs a secure address: open this world by https, or on localhost.";
	const hasAll = ["AudioEncoder", "AudioDecoder", "AudioWorkletNode"].every((name) => name in window);
	return hasAll ? undefined : "This browser cannot do voice, since it lacks WebCodecs for audio. Chat still works.";
}

const excuses: Record<string, string> = {
	NotAllowedError: "the microphone is not allowed. Allow it for this page in the browser's settings, and try again",
	NotFoundError: "there is no microphone",
	NotReadableError: "the microphone cannot be opened. Another program may be using it",
};

async function askForMicrophone(): Promise<MediaStream> {
	const audio = { echoCancellation: true, noiseSuppression: true, autoGainControl: true, channelCount: 1 };
	try {
		return await navigator.mediaDevices.getUserMedia({ audio });
	} catch (cause) {
		const excuse = cause instanceof DOMException ? excuses[cause.name] : undefined;
		throw excuse ? new Error(excuse, { cause }) : cause;
	}
}

const loudness = (block: Float32Array) => Math.sqrt(block.reduce((sum, sample) => sum + sample ** 2, 0) / block.length);

/** Turns the microphone's sound into Opus packets. Make it in answer to a click, and then `open` it. */
export class Microphone {
	/** Called if it stops by itself, as when it is unplugged. */
	onLost = () => {};
	readonly #context = new AudioContext();
	readonly #encoder = new AudioEncoder({ output: (chunk) => this.#encoded(chunk), error: () => this.onLost() });
	/** When the first sample was taken. It ties the packets' times to one clock for the whole visit. */
	#began: number | undefined;
	#samples = 0;
	#track: MediaStreamTrack | undefined;
	#live = true;
	/** Packets still to send after the last sound. */
	#trailing = 0;
	#heldBack: Parameters<Send>[] = [];

	constructor(readonly send: Send) {}

	async open(): Promise<void> {
		const context = this.#context;
		const config = { codec: "opus", sampleRate: context.sampleRate, numberOfChannels: 1, bitrate };
		const { supported } = await AudioEncoder.isConfigSupported(config);
		if (!supported) throw new Error("this browser cannot encode Opus, so you can listen but not speak");
		this.#encoder.configure(config);
		const stream = await askForMicrophone();
		[this.#track] = stream.getAudioTracks();
		this.#track?.addEventListener("ended", () => this.onLost());
		await context.audioWorklet.addModule(new URL("capture.js", import.meta.url));
		const shape = { numberOfOutputs: 0, channelCount: 1, channelCountMode: "explicit" } as const;
		const capture = new AudioWorkletNode(context, "capture", shape);
		capture.port.onmessage = ({ data }: MessageEvent<Float32Array<ArrayBuffer>>) => this.#captured(data);
		context.createMediaStreamSource(stream).connect(capture);
	}

	/** While this is false, nothing is sent, and nothing is kept to be sent later. */
	set live(live: boolean) {
		this.#live = live;
		if (this.#track) this.#track.enabled = live;
		if (!live) [this.#trailing, this.#heldBack] = [0, []];
	}

	/** Gives the microphone back, so that the browser's sign of it goes out. */
	close(): void {
		this.live = false;
		this.#track?.stop();
		if (this.#encoder.state !== "closed") this.#encoder.close();
		if (this.#context.state !== "closed") void this.#context.close();
	}

	#captured(block: Float32Array<ArrayBuffer>): void {
		if (this.#encoder.state !== "configured") return;
		this.#began ??= performance.now();
		if (this.#live && loudness(block) > quiet) this.#trailing = trailOff;
		const { sampleRate } = this.#context;
		const timestamp = Math.round((this.#samples / sampleRate) * 1e6);
		const shape = { format: "f32", sampleRate, numberOfChannels: 1, numberOfFrames: block.length } as const;
		const sound = new AudioData({ ...shape, timestamp, data: block });
		this.#samples += block.length;
		this.#encoder.encode(sound);
		sound.close();
	}

	#encoded(chunk: EncodedAudioChunk): void {
		if (!this.#live) return;
		const opus = new Uint8Array(chunk.byteLength);
		chunk.copyTo(opus);
		this.#heldBack = [...this.#heldBack.slice(-leadIn), [opus, (this.#began ?? 0) + chunk.timestamp / 1000]];
		if (this.#trailing === 0) return;
		this.#trailing--;
		for (const packet of this.#heldBack.splice(0)) this.send(...packet);
	}
}
