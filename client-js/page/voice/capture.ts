// An audio worklet, bundled alone. It cuts the microphone's sound into blocks of 20 ms, and posts each to the page.

// TypeScript has no library for a worklet's globals.
declare const sampleRate: number;
declare class AudioWorkletProcessor {
	readonly port: MessagePort;
}
declare function registerProcessor(name: string, processor: new () => AudioWorkletProcessor): void;

const blockLength = Math.round(sampleRate / 50);
/** What stands in while the microphone gives nothing, so that the blocks keep time. */
const silence = new Float32Array(128);

class Capture extends AudioWorkletProcessor {
	#block = new Float32Array(blockLength);
	#filled = 0;

	process(inputs: Float32Array[][]): boolean {
		for (const sample of inputs[0]?.[0] ?? silence) {
			this.#block[this.#filled++] = sample;
			if (this.#filled < blockLength) continue;
			this.port.postMessage(this.#block, [this.#block.buffer]);
			this.#block = new Float32Array(blockLength);
			this.#filled = 0;
		}
		return true;
	}
}

registerProcessor("capture", Capture);

export {};
