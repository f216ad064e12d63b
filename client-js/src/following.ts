import { parseExact } from "./json.js";
import type { Holding, Wallet } from "./types.js";

export interface Followed {
	/** The Process's money: at once to a new listener, and then at each change. */
	wallet: Wallet;
	/** All the Process's own Rights, likewise. */
	rights: Holding[];
}

/** Has the server push the wallet and the Rights, from when anyone first listens for either. */
export class Following {
	readonly #latest: Partial<Followed> = {};
	#wanted = false;
	/** Counts the frames of Rights, so that a slow read never replaces a later list. */
	#edition = 0;

	constructor(
		readonly send: (frame: string) => void,
		readonly readRights: () => Promise<Holding[]>,
		readonly deliver: <Type extends keyof Followed>(type: Type, value: Followed[Type]) => void,
	) {}

	/** Returns what is known already, for the new listener. */
	listen<Type extends keyof Followed>(type: Type): Followed[Type] | undefined {
		const first = !this.#wanted;
		this.#wanted = true;
		if (first) this.resume();
		return this.#latest[type];
	}

	/** Each socket has to ask for itself. */
	resume(): void {
		if (this.#wanted) this.send('{"type":"follow"}');
	}

	receiveWallet(raw: string): void {
		const { balance, held, currency } = parseExact(raw) as Wallet;
		this.#tell("wallet", { balance, held, currency });
	}

	receiveRights(raw: string): void {
		const { rights, more } = parseExact(raw) as { rights?: Holding[]; more?: boolean };
		const edition = ++this.#edition;
		if (!more) {
			this.#tell("rights", rights ?? []);
			return;
		}
		// The frame has only the start of a long list, and that is better than nothing if the rest cannot be read.
		void this.readRights()
			.catch(() => rights ?? [])
			.then((all) => edition === this.#edition && this.#tell("rights", all));
	}

	#tell<Type extends keyof Followed>(type: Type, value: Followed[Type]): void {
		this.#latest[type] = value;
		this.deliver(type, value);
	}
}
