// The routes that take the operator's token.
import type { Call, Profile } from "./account.js";
import { dig } from "./json.js";
import { heed } from "./options.js";
import type { Amount, Item } from "./types.js";

/** A Process as the operator is told of it. */
export interface Guest extends Profile {
	/** How many things it has in the scene. */
	placed?: number;
	/** The ID of the invitation that it came by. */
	invitation?: string;
	kickedUntil?: string;
	subject?: string;
}

export interface Invitation {
	id: string;
	expires: string;
	/** How many guests it lets in, and how many have come by it. */
	uses: number;
	used: number;
	note?: string;
}

export interface Scenery extends Item {
	hidden?: boolean;
}

/** The node's open sockets, and its counts since it started. */
export interface Stats {
	sessions: number;
	actions: number;
	errors: number;
}

const segment = encodeURIComponent;

/** Keeps order in a world. Every call is refused unless the client has the operator's token. */
export class Operator {
	readonly #call: Call;

	/** @internal */
	constructor(call: Call) {
		this.#call = call;
	}

	processes(filter: { online?: boolean } = {}): Promise<Guest[]> {
		heed("processes", filter, ["online"]);
		return this.#list("processes", "processes", { online: `${filter.online ?? false}` });
	}

	async stats(): Promise<Stats> {
		return (await this.#call("/operator/stats")) as Stats;
	}

	/** Sends a text to all who are online, and resolves with how many those are. */
	async announce(text: string): Promise<number> {
		return Number(dig(await this.#call("/operator/announce", { text }), "reached"));
	}

	/** Without `seconds` it lasts until `unmute`. */
	async mute(process: string, terms: { seconds?: number } = {}): Promise<Guest> {
		heed("mute", terms, ["seconds"]);
		return (await this.#call("/operator/mute", { process, muted: true, seconds: terms.seconds })) as Guest;
	}

	async unmute(process: string): Promise<Guest> {
		return (await this.#call("/operator/mute", { process, muted: false })) as Guest;
	}

	/** Closes a Process's connection. It may come back, at the spawn, after `seconds`. */
	async kick(process: string, terms: { reason?: string; seconds?: number } = {}): Promise<Guest> {
		heed("kick", terms, ["reason", "seconds"]);
		return (await this.#call("/operator/kick", { process, reason: terms.reason, seconds: terms.seconds })) as Guest;
	}

	/** With `clear` its things leave the scene too. Resolves with how many did. */
	async ban(process: string, terms: { reason?: string; clear?: boolean } = {}): Promise<number> {
		heed("ban", terms, ["reason", "clear"]);
		const body = { process, banned: true, reason: terms.reason, clear: terms.clear };
		return Number(dig(await this.#call("/operator/ban", body), "cleared") ?? 0);
	}

	async unban(process: string): Promise<void> {
		await this.#call("/operator/ban", { process, banned: false });
	}

	async rename(process: string, name: string): Promise<Guest> {
		return (await this.#call("/operator/rename", { process, name })) as Guest;
	}

	/** Removes a Process for good, with what it owns. */
	async delete(process: string): Promise<void> {
		await this.#call(`/operator/processes/${segment(process)}`, undefined, "DELETE");
	}

	/** What a Process has in the scene. */
	placed(process: string): Promise<Item[]> {
		return this.#list("placed", "items", { process });
	}

	/** Sends one Item, or all that a Process owns or has placed, back to its owner. Resolves with how many went. */
	async clear(what: { item: string } | { process: string }): Promise<number> {
		return Number(dig(await this.#call("/operator/clear", what), "cleared"));
	}

	async issue(to: string, amount: Amount): Promise<void> {
		await this.#call("/operator/issue", { to, amount });
	}

	/** Makes an invitation for `uses` guests, by default one. Its token is shown this once. */
	async invite(
		terms: { uses?: number; seconds?: number; until?: string; note?: string } = {},
	): Promise<Invitation & { token: string }> {
		heed("invite", terms, ["uses", "seconds", "until", "note"]);
		const { uses, seconds, until, note } = terms;
		return (await this.#call("/operator/invitations", { uses, seconds, until, note })) as Invitation & {
			token: string;
		};
	}

	invitations(): Promise<Invitation[]> {
		return this.#list("invitations", "invitations");
	}

	async uninvite(id: string): Promise<void> {
		await this.#call(`/operator/invitations/${segment(id)}`, undefined, "DELETE");
	}

	/** The Items that have no owner or are the operator's, and any other that the operator has hidden. */
	async scenery(): Promise<Scenery[]> {
		const items = await this.#list<Scenery>("scenery", "items");
		return items.map((item) => ({ ...item, body: item.body ?? [] }));
	}

	/** Puts hidden scenery back where it stood. */
	async restore(item: string): Promise<void> {
		await this.#call("/operator/restore", { item });
	}

	/** Reads every page of a list. */
	async #list<Entry>(route: string, key: string, filter: Record<string, string> = {}): Promise<Entry[]> {
		const entries: Entry[] = [];
		const query = new URLSearchParams(filter);
		for (;;) {
			const page = await this.#call(`/operator/${route}?${query}`);
			entries.push(...((dig(page, key) ?? []) as Entry[]));
			const next = dig(page, "next");
			if (!next) return entries;
			query.set("after", String(next));
		}
	}
}
