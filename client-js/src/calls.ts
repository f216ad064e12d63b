import { Refusal } from "./errors.js";
import type { Link } from "./link.js";

interface Call<T> {
	frame: string;
	answer: Promise<T>;
	resolve(value: T): void;
	reject(error: Error): void;
	onProgress?: (fraction: number) => void;
	retry?: ReturnType<typeof setTimeout>;
}

/** Frames that wait for an answer, by key. Each is sent again, unchanged, until it has one. */
export class Calls<T> {
	readonly #calls = new Map<string, Call<T>>();
	#ended: Error | undefined;

	constructor(readonly link: Link) {}

	send(key: string, frame: string, onProgress?: Call<T>["onProgress"]): Promise<T> {
		if (this.#ended) return Promise.reject(this.#ended);
		const earlier = this.#calls.get(key);
		if (earlier?.frame === frame) return earlier.answer;
		if (earlier) return Promise.reject(new Refusal("FaultyPA", `another request with the PAID ${key} is under way`));
		let settle!: Pick<Call<T>, "resolve" | "reject">;
		const answer = new Promise<T>((resolve, reject) => {
			settle = { resolve, reject };
		});
		this.#calls.set(key, { frame, answer, onProgress, ...settle });
		this.link.send(frame);
		return answer;
	}

	/** Removes a call, for the caller to settle. */
	take(key: string): Pick<Call<T>, "resolve" | "reject"> | undefined {
		const call = this.#calls.get(key);
		clearTimeout(call?.retry);
		this.#calls.delete(key);
		return call;
	}

	progress(key: string, fraction: number): void {
		const report = this.#calls.get(key)?.onProgress;
		if (report) queueMicrotask(() => report(fraction));
	}

	retry(key: string, seconds: number): void {
		const call = this.#calls.get(key);
		if (!call) return;
		clearTimeout(call.retry);
		call.retry = setTimeout(() => this.link.send(call.frame), seconds * 1000 * (1 + Math.random()));
	}

	resend(): void {
		for (const call of this.#calls.values()) {
			clearTimeout(call.retry);
			this.link.send(call.frame);
		}
	}

	end(error: Error): void {
		this.#ended = error;
		for (const key of [...this.#calls.keys()]) this.take(key)?.reject(error);
	}
}
