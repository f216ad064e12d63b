// What the operator does about a guest. Each asks first, and then says what came of it.
import type { Client, Guest } from "minstance";
import { ask } from "../dialog.js";
import { amountInput, h, input, labelled, select } from "../dom.js";
import { notify } from "../notices.js";
import type { Visit } from "../visit.js";
import { counted } from "../words.js";
import { nameField } from "./account.js";

type Named = Pick<Guest, "id" | "label">;

const reasonField = () =>
	labelled("Reason, which they are shown", input("reason", { required: false, maxLength: 200 }));

export async function mute({ operator }: Client, { id, label }: Named): Promise<void> {
	const spans: [string, string][] = [
		["600", "10 minutes"],
		["3600", "An hour"],
		["86400", "A day"],
		["0", "Until I unmute them"],
	];
	const values = await ask(
		{ title: `Mute ${label}?`, confirm: "Mute" },
		h("p", {}, "They stay in the world, and can neither speak nor write to anyone."),
		labelled("For", select("seconds", spans)),
	);
	if (!values) return;
	await operator.mute(id, { seconds: Number(values("seconds")) || undefined });
	notify(`${label} is muted.`);
}

export async function unmute({ operator }: Client, { id, label }: Named): Promise<void> {
	await operator.unmute(id);
	notify(`${label} may speak again.`);
}

export async function kick({ operator }: Client, { id, label }: Named): Promise<void> {
	const spans: [string, string][] = [
		["0", "At once"],
		["300", "In 5 minutes"],
		["3600", "In an hour"],
		["86400", "In a day"],
	];
	const values = await ask(
		{ title: `Kick ${label}?`, confirm: "Kick" },
		reasonField(),
		labelled("They may come back", select("seconds", spans)),
	);
	if (!values) return;
	await operator.kick(id, { reason: values("reason") || undefined, seconds: Number(values("seconds")) || undefined });
	notify(`${label} has been kicked out.`);
}

export async function ban({ operator }: Client, { id, label }: Named): Promise<void> {
	const values = await ask(
		{ title: `Ban ${label}?`, confirm: "Ban", grave: true },
		h("p", {}, "Their token will stop working at once. They keep what they own, in case you unban them."),
		reasonField(),
		labelled("Clear away all that they have placed", input("clear", { type: "checkbox", checked: true })),
	);
	if (!values) return;
	const cleared = await operator.ban(id, { reason: values("reason") || undefined, clear: values("clear") !== "" });
	notify(`${label} is banned.${cleared > 0 ? ` Cleared ${counted(cleared, "thing")}.` : ""}`);
}

export async function unban({ operator }: Client, { id, label }: Named): Promise<void> {
	await operator.unban(id);
	notify(`${label} is no longer banned.`);
}

export async function clearAll({ operator }: Client, { id, label }: Named): Promise<void> {
	const effect = h("p", {}, "All that they own or have placed leaves the scene, and goes back to its owner.");
	const values = await ask({ title: `Clear the things of ${label}?`, confirm: "Clear" }, effect);
	if (!values) return;
	const cleared = await operator.clear({ process: id });
	notify(`Cleared ${counted(cleared, "thing")}.`);
}

export async function renameGuest({ operator }: Client, { id, label, name }: Guest): Promise<void> {
	const values = await ask({ title: `Rename ${label}`, confirm: "Rename" }, nameField(name));
	if (!values) return;
	const renamed = await operator.rename(id, values("name"));
	notify(`${label} is now ${renamed.label}.`);
}

export async function deleteGuest({ operator }: Client, { id, label }: Named): Promise<void> {
	const effect = h("p", {}, "Their account, their name and their Items will be gone. This cannot be undone.");
	const values = await ask({ title: `Delete ${label}?`, confirm: "Delete", grave: true }, effect);
	if (!values) return;
	await operator.delete(id);
	notify(`${label} has been deleted.`);
}

export async function issue(visit: Visit, { operator }: Client, { id, label }: Named): Promise<void> {
	const values = await ask(
		{ title: `Issue money to ${label}`, confirm: "Issue" },
		h("p", {}, "This adds to all the money there is."),
		labelled(`Amount in ${visit.capabilities.currency}`, amountInput("amount")),
	);
	if (!values) return;
	await operator.issue(id, values("amount"));
	notify(`Issued ${visit.money(values("amount"))} to ${label}.`);
}
