import { type ActionOptions, Refusal } from "minstance";
import { ask } from "../dialog.js";
import { button, h } from "../dom.js";
import { dismiss, notify } from "../notices.js";
import type { Visit } from "../visit.js";
import { sentence, titleOf } from "../words.js";

/** Runs what the user asked for, and says why if it fails. The feed tells of refusals that have a PA Response. */
export async function attempt(deed: () => unknown): Promise<void> {
	try {
		await deed();
	} catch (error) {
		if (!(error instanceof Refusal && error.response)) notify(sentence(error), { bad: true });
		else if (error.payment) notify(`${sentence(error)} Your payment will be refunded.`, { bad: true });
	}
}

/** A button that attempts something. `about` is its whole name, where its text needs the row that it is in. */
export function control(text: string, deed: () => unknown, about: string | null = null): HTMLButtonElement {
	return button(text, () => attempt(deed), { ariaLabel: about });
}

export async function approvePrice(
	visit: Visit,
	payee: string,
	amount: string,
	what: string,
	unbidden = false,
): Promise<boolean> {
	const price = visit.money(amount);
	dismiss();
	const answer = await ask(
		{ title: `Pay ${price}?`, confirm: `Pay ${price}`, unbidden },
		h("p", {}, `${payee} asks ${price} ${what}.`),
		h("p.quiet", {}, `You have ${visit.money(visit.balance)}.`),
	);
	return answer !== undefined;
}

/** Any action may be priced, so each is sent with these options. `what` follows "to". */
export function priced(visit: Visit, what: string): ActionOptions {
	return { approve: ({ amount }) => approvePrice(visit, titleOf(visit.client.world), amount, `to ${what}`, true) };
}
