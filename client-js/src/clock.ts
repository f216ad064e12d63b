/** Seconds a second by which two good clocks may part. */
const drift = 1e-4;

/** Seconds that only ever go on, whatever this machine takes the date to be. */
export const uptime = () => performance.now() / 1000;

/** The server's clock. Each reading bounds its offset from ours, so a slow one can never make the estimate worse. */
export class Clock {
	#least = Number.NEGATIVE_INFINITY;
	#most = Number.POSITIVE_INFINITY;
	#learnt = 0;

	/** Unix time in seconds. */
	readonly now = (): number => uptime() + (this.#least + this.#most) / 2;

	/** The server read `time` between two moments of `uptime`. */
	learn(time: number, asked: number, answered: number): void {
		const doubt = (answered - this.#learnt) * drift;
		const [least, most] = [time - answered, time - asked];
		this.#least = Math.max(this.#least - doubt, least);
		this.#most = Math.min(this.#most + doubt, most);
		this.#learnt = answered;
		// One of the clocks has been set, or this machine has slept.
		if (this.#least > this.#most) [this.#least, this.#most] = [least, most];
	}
}
