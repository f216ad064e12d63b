// What a Process does about itself and about those who pester it.
import { dig } from "./json.js";
import type { Amount } from "./types.js";

/** Calls a JSON route. Without a method it is a POST if there is a body, and otherwise a GET. */
export type Call = (path: string, body?: object, method?: "DELETE") => Promise<unknown>;

/** A Process as it is told of itself. */
export interface Profile {
	id: string;
	name?: string;
	/** What to show for it, which no other Process has. */
	label: string;
	persona?: string;
	online?: boolean;
	banned?: boolean;
	muted?: boolean;
	mutedUntil?: string;
	/** It is in the world file, and so cannot rename or delete itself. */
	listed?: boolean;
	balance: Amount;
}

export interface Block {
	process: string;
	label: string;
	until?: string;
}

const blocksIn = (answer: unknown) => (dig(answer, "blocks") ?? []) as Block[];

/** The caller's own name, blocks and existence. */
export class Account {
	readonly #call: Call;

	/** @internal */
	constructor(call: Call) {
		this.#call = call;
	}

	async profile(): Promise<Profile> {
		return (await this.#call("/account")) as Profile;
	}

	async rename(name: string): Promise<Profile> {
		return (await this.#call("/account", { name })) as Profile;
	}

	/** Removes the Process for good, with what it owns. The client then closes. */
	async delete(): Promise<void> {
		await this.#call("/account", undefined, "DELETE");
	}

	async blocks(): Promise<Block[]> {
		return blocksIn(await this.#call("/blocks"));
	}

	/** Stops a Process's speech, Messages and requests from arriving. Resolves with all who are blocked. */
	async block(process: string): Promise<Block[]> {
		return blocksIn(await this.#call("/blocks", { process }));
	}

	async unblock(process: string): Promise<Block[]> {
		return blocksIn(await this.#call(`/blocks/${encodeURIComponent(process)}`, undefined, "DELETE"));
	}
}
