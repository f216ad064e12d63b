// All times here are seconds.

/** The delay that is added so that packets which come unevenly play evenly. It grows each time that one is late. */
const [leastMargin, mostMargin, marginStep] = [0.06, 0.24, 0.03];
/** A packet that is due this near the end of the last one follows it with no gap. */
const seam = 0.03;
/** After this much silence the delay can shrink unheard. */
const pause = 0.3;
/** How far beyond the margin a packet may be early. More is a bunch that was held up, and playing it all would add to the delay for good. */
const slack = 0.15;

/** Decides when each of one speaker's packets is played. */
export class JitterBuffer {
	#margin = leastMargin;
	/** From the speaker's clock to the listener's. */
	#offset = 0;
	/** Of what is already due to play. */
	#end = Number.NEGATIVE_INFINITY;

	/** Returns when to start a packet that was captured at `time`, or nothing if it is to be dropped. */
	place(time: number, duration: number, now: number): number | undefined {
		const due = time + this.#offset;
		const isNewSpeech = now > this.#end + pause;
		const isLate = due < now;
		if (isNewSpeech) this.#margin = Math.max(leastMargin, this.#margin - marginStep / 2);
		else if (isLate) this.#margin = Math.min(mostMargin, this.#margin + marginStep);
		if (isNewSpeech || isLate || due > now + this.#margin + slack) this.#offset = now + this.#margin - time;

		const wanted = time + this.#offset;
		if (wanted < this.#end - seam) return undefined;
		const start = wanted < this.#end + seam && this.#end >= now ? this.#end : wanted;
		this.#end = start + duration;
		return start;
	}
}
