// Selling, buying, sharing, and asking for Rights.
import type { Item, Message } from "minstance";
import { ask } from "../dialog.js";
import { amountInput, h, input, labelled, select } from "../dom.js";
import { notify } from "../notices.js";
import type { Visit } from "../visit.js";
import { doing } from "../words.js";
import { approvePrice, attempt, priced } from "./attempt.js";

const hour = 3600;

export async function sell(visit: Visit, item: Item): Promise<void> {
	const name = visit.name(item.id);
	const values = await ask(
		{ title: `Sell ${name}`, confirm: "Offer for sale" },
		h("p", {}, "Anyone may then buy it at this price, without asking you."),
		labelled(`Price in ${visit.capabilities.currency}`, amountInput("price")),
	);
	if (values) await visit.client.post(item.id, values("price"), priced(visit, `offer ${name} for sale`));
}

export async function buy(
	visit: Visit,
	{ id, owner = "", price }: Pick<Item, "id" | "owner" | "price">,
): Promise<void> {
	if (price && (await approvePrice(visit, visit.name(owner), price, `for ${visit.name(id)}`))) {
		await visit.client.transact({ asset: id, amount: price });
	}
}

export async function share(visit: Visit, item: Item): Promise<void> {
	const [name, company] = [visit.name(item.id), visit.company()];
	if (company.length === 0) throw new Error("there is nobody in view to share it with");
	const values = await ask(
		{ title: `Share ${name}`, confirm: "Share" },
		labelled("With", select("to", company)),
		labelled(
			"They may",
			select("actions", [
				["MM-Move,MM-Add", "Move and place it"],
				["Convert,Modify", "Convert and modify it"],
				["MM-Move,MM-Add,Property Change,Convert,Modify", "Move, place, resize, convert and modify it"],
			]),
		),
		labelled(
			"For",
			select("seconds", [
				[`${hour}`, "An hour"],
				[`${24 * hour}`, "A day"],
				["0", "Ever"],
			]),
		),
		visit.usesMoney &&
			labelled(`Price in ${visit.capabilities.currency}, if any`, amountInput("price", { required: false })),
	);
	if (!values) return;
	const terms = {
		to: values("to"),
		actions: values("actions").split(","),
		seconds: Number(values("seconds")) || undefined,
	};
	await visit.client.license(
		item.id,
		{ ...terms, price: values("price") || undefined },
		priced(visit, `share ${name}`),
	);
}

export async function takeLicence(visit: Visit, { from, text, offer }: Message): Promise<void> {
	if (offer && (await approvePrice(visit, visit.name(from), offer.amount, `for a Licence (${text})`))) {
		await visit.client.transact({ transaction: offer.transaction });
	}
}

export async function pay(visit: Visit, process: string): Promise<void> {
	const field = labelled(`Amount in ${visit.capabilities.currency}`, amountInput("amount"));
	const values = await ask({ title: `Pay ${visit.name(process)}`, confirm: "Pay" }, field);
	if (values) await visit.client.transact({ to: process, amount: values("amount") });
}

export async function write(visit: Visit, process: string): Promise<void> {
	const values = await ask(
		{ title: `Write to ${visit.name(process)}`, confirm: "Send" },
		labelled("Message", input("text")),
	);
	if (values) await visit.client.mmSend(process, values("text"), priced(visit, "send a message"));
}

export async function destroy(visit: Visit, item: Item): Promise<void> {
	const name = visit.name(item.id);
	if (await ask({ title: `Delete ${name}?`, confirm: "Delete" }, h("p", {}, "This cannot be undone."))) {
		await visit.actorFor(item).hide(item.id, { ...priced(visit, `delete ${name}`), destroy: true });
	}
}

export interface Wish {
	action: string;
	item?: string;
	location?: string;
}

function ownerOf(visit: Visit, { item = "", location }: Wish): string | undefined {
	return (location ? visit.location(location) : visit.item(item))?.owner;
}

/** Asks for a Right for an hour. */
export async function askFor(visit: Visit, wish: Wish): Promise<void> {
	const { action, item = "", location } = wish;
	const deed = doing(action, visit.name(location ?? item), location !== undefined);
	notify(`Waiting for ${visit.name(ownerOf(visit, wish) ?? "the owner")} to let you ${deed}…`, { stay: true });
	await visit.client.rightsChange(
		{ ...(location ? { location } : { item }), actions: [action], seconds: hour },
		priced(visit, deed),
	);
}

/** Tells of a refusal, and offers to ask for the Right that was missing, if there is an owner to ask. */
export function warn(visit: Visit, words: string, missing: Wish | undefined): void {
	const owner = missing && ownerOf(visit, missing);
	const offer =
		missing && owner
			? { text: `Ask ${visit.name(owner)}`, act: () => attempt(() => askFor(visit, missing)) }
			: undefined;
	notify(words, { bad: true, offer });
}
