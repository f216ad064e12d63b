/** The server saves up two seconds' worth. The rest is left for steps that the network bunches. */
const secondsSaved = 1.5;

/** The page's copy of the distance that `max-speed` still allows. */
export class Allowance {
	/** Metres a second that can be kept up for good. */
	readonly speed: number;
	readonly capacity: number;
	#metres: number;
	#counted = performance.now();

	constructor(maxSpeed = Number.MAX_SAFE_INTEGER) {
		this.speed = 0.95 * maxSpeed;
		this.capacity = this.#metres = secondsSaved * maxSpeed;
	}

	get metres(): number {
		const now = performance.now();
		this.#metres = Math.min(this.capacity, this.#metres + (this.speed * (now - this.#counted)) / 1000);
		this.#counted = now;
		return Math.max(0, this.#metres);
	}

	spend(metres: number): void {
		this.#metres = this.metres - metres;
	}
}
