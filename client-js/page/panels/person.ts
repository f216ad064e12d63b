// What can be done with one person: by any guest, and by the operator.
import type { Client, Guest } from "minstance";
import type { App } from "../app.js";
import { type Child, dotted, group } from "../dom.js";
import { block, unblock } from "../flows/account.js";
import { control } from "../flows/attempt.js";
import { ban, clearAll, deleteGuest, issue, kick, mute, renameGuest, unban, unmute } from "../flows/order.js";
import { pay, write } from "../flows/trade.js";
import type { Visit } from "../visit.js";
import { counted, timeWords } from "../words.js";

export function guestControls({ visit, lookout }: App, process: string): Child {
	if (process === visit.client.process) return undefined;
	const persona = lookout && [...visit.client.scene.items.values()].find((it) => it.persona && it.owner === process);
	const blocking = visit.hasBlocked(process)
		? control("Unblock", () => unblock(visit, process))
		: control("Block", () => block(visit, process));
	return group(
		"Person",
		persona && control("Look at them", () => lookout.show(visit.client.scene.items.get(persona.id) ?? persona)),
		control("Write…", () => write(visit, process)),
		visit.usesMoney && !lookout && control("Pay…", () => pay(visit, process)),
		visit.client.persona && blocking,
	);
}

export function standingOf(visit: Visit, guest: Guest): string {
	const { banned, online, muted, mutedUntil, kickedUntil, placed = 0, balance } = guest;
	return dotted(
		banned ? "banned" : !online && "away",
		kickedUntil && `kicked until ${timeWords(kickedUntil)}`,
		muted && (mutedUntil ? `muted until ${timeWords(mutedUntil)}` : "muted"),
		placed > 0 && `${counted(placed, "thing")} placed`,
		Number(balance) > 0 && visit.money(balance),
	);
}

/** The two that are wanted in a hurry, which each row of the list has too. */
export function quickControls(client: Client, guest: Guest): Child[] {
	const { label, muted, online, banned } = guest;
	if (banned) return [control("Unban", () => unban(client, guest), `Unban ${label}`)];
	return [
		muted
			? control("Unmute", () => unmute(client, guest), `Unmute ${label}`)
			: control("Mute…", () => mute(client, guest), `Mute ${label}`),
		online && control("Kick…", () => kick(client, guest), `Kick ${label}`),
	];
}

export function orderControls(visit: Visit, client: Client, guest: Guest): Child[] {
	const { banned, listed, placed = 0 } = guest;
	return [
		group(
			"Keep order",
			...quickControls(client, guest),
			!banned && control("Ban…", () => ban(client, guest)),
			placed > 0 && control("Clear their things…", () => clearAll(client, guest)),
		),
		group(
			"Account",
			!listed && control("Rename…", () => renameGuest(client, guest)),
			control("Issue money…", () => issue(visit, client, guest)),
			control("Delete…", () => deleteGuest(client, guest)),
		),
	];
}
