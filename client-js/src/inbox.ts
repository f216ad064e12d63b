import { readQuote } from "./documents.js";
import { dig, parseExact } from "./json.js";
import type { Frame } from "./link.js";
import type { ConsentRequest, Message } from "./types.js";

export interface Mail {
	message: Message;
	consent: ConsentRequest;
}

/** How many IDs are kept to tell repeats by. Only what was unconfirmed at a drop can come again. */
const remembered = 4096;

/** Hands on each Message and consent request once, and keeps it until someone listens. */
export class Inbox {
	readonly #delivered = new Set<string>();
	readonly #waiting = new Map<string, Frame>();
	/** Answers to consent requests. If the request comes again, the answer was lost. */
	readonly #answers = new Map<string, object>();

	constructor(
		readonly send: (frame: object) => void,
		readonly deliver: (type: keyof Mail, mail: Mail[keyof Mail]) => boolean,
	) {}

	receive(frame: Frame, raw: string): void {
		const { id = "" } = frame;
		if (this.#delivered.has(id)) {
			this.#reply(frame);
			return;
		}
		const licence = "licence" in frame ? dig(parseExact(raw), "licence") : undefined;
		this.#offer(licence ? Object.assign(frame, { licence, offer: readQuote(dig(licence, "Transaction")) }) : frame);
	}

	/** Offers again what nobody was listening for. */
	flush(): void {
		for (const frame of this.#waiting.values()) this.#offer(frame);
	}

	answer(id: string, accept: boolean, revocable?: boolean): void {
		const frame = { type: "consent", id, accept, revocable };
		this.#answers.set(id, frame);
		this.send(frame);
	}

	retry(id: string, seconds: number): void {
		setTimeout(() => this.#reply({ type: "consent", id }), seconds * 1000);
	}

	withdraw(id: string): void {
		this.#waiting.delete(id);
		this.#answers.delete(id);
		this.#delivered.delete(id);
	}

	#offer(frame: Frame): void {
		const { id = "" } = frame;
		if (!this.deliver(frame.type as keyof Mail, frame as Mail[keyof Mail])) {
			this.#waiting.set(id, frame);
			return;
		}
		this.#waiting.delete(id);
		this.#delivered.add(id);
		const [oldest = ""] = this.#delivered;
		if (this.#delivered.size > remembered) this.withdraw(oldest);
		if (frame.type === "message") this.#reply(frame);
	}

	#reply({ type, id = "" }: Frame): void {
		const reply = type === "message" ? { type: "confirm", id } : this.#answers.get(id);
		if (reply) this.send(reply);
	}
}
