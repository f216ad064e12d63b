// What a guest does about its own name and account, and about a pest.
import { ask } from "../dialog.js";
import { h, input, labelled } from "../dom.js";
import { renameKept } from "../identity.js";
import { notify } from "../notices.js";
import type { Visit } from "../visit.js";

export const nameField = (value = "") => labelled("Name", input("name", { value, maxLength: 40, pattern: ".*\\S.*" }));

export async function rename(visit: Visit): Promise<void> {
	const { client } = visit;
	const current = visit.item(client.persona?.id ?? "")?.name ?? visit.profile?.name;
	const values = await ask({ title: "Change your name", confirm: "Change" }, nameField(current));
	if (!values) return;
	const profile = await client.account.rename(values("name"));
	visit.profile = profile;
	visit.learnLabel(client.process, profile.label);
	renameKept(client.token, profile.label);
	const isShared = profile.label !== profile.name;
	notify(`${isShared ? "Someone else has that name, so you" : "You"} are now ${profile.label}.`);
}

export async function deleteAccount(visit: Visit): Promise<void> {
	const lost = visit.usesMoney ? "Your name, your Items and your money" : "Your name and your Items";
	const warning = h("p", {}, `${lost} will be gone from this world. This cannot be undone.`);
	const values = await ask({ title: "Delete your account?", confirm: "Delete", grave: true }, warning);
	if (values) await visit.client.account.delete();
}

export async function block(visit: Visit, process: string): Promise<void> {
	visit.takeBlocks(await visit.client.account.block(process));
	notify(`${visit.name(process)} is blocked. You will not hear from them.`);
}

export async function unblock(visit: Visit, process: string): Promise<void> {
	visit.takeBlocks(await visit.client.account.unblock(process));
	notify(`${visit.name(process)} is no longer blocked.`);
}
