import type { Client, Invitation } from "minstance";
import { worldURL } from "../../address.js";
import { dotted, fill, form, h, input, labelled, refiller, submitButton, type Values } from "../../dom.js";
import { attempt, control } from "../../flows/attempt.js";
import { notify } from "../../notices.js";
import type { Visit } from "../../visit.js";
import { counted, timeWords } from "../../words.js";
import type { View } from "./view.js";

const day = 86_400_000;

/** A time in milliseconds, as the value of a box for a date and a time in the user's zone. */
function localTime(time: number): string {
	const offset = new Date(time).getTimezoneOffset() * 60_000;
	return new Date(time - offset).toISOString().slice(0, 16);
}

/** Makes a link that lets many guests in, and lists those that are open. */
export class Invitations implements View {
	readonly title = "Invite";
	readonly element: HTMLElement;
	readonly #remark = h("p.quiet", {}, `Registration is open, so anyone can come in at ${worldURL} with no invitation.`);
	readonly #link = h("div.stack");
	readonly #list = h("div.stack");
	readonly #fill = refiller(this.#list);
	#open: Invitation[] = [];
	/** The ID of the one whose link is shown. */
	#made: string | undefined;

	constructor(readonly visit: Visit) {
		const uses = input("uses", { type: "number", min: "1", step: "1", value: "50" });
		const until = input("until", { type: "datetime-local", value: localTime(visit.client.now() * 1000 + day) });
		const terms = form(
			(values) => attempt(() => this.#invite(values)),
			h("div.terms", {}, labelled("Guests", uses), labelled("Valid until", until)),
			labelled("Note, for yourself", input("note", { required: false, maxLength: 100 })),
			submitButton("Make a link"),
		);
		this.element = h("div.stack", {}, this.#remark, terms, this.#link, this.#list);
	}

	async read({ operator }: Client): Promise<void> {
		this.#open = await operator.invitations();
	}

	refresh(client: Client): void {
		this.#remark.hidden = this.visit.capabilities.registration !== "open";
		const rows = () => this.#open.map((invitation) => this.#row(client, invitation));
		this.#fill(this.#open, () => [
			this.#open.length > 0 && h("h3", {}, "Open invitations"),
			h("ul.list", { ariaLabel: "Open invitations" }, ...rows()),
		]);
	}

	async #invite(values: Values): Promise<void> {
		const until = new Date(values("until")).toISOString();
		const terms = { uses: Number(values("uses")), until, note: values("note") };
		const made = await this.visit.host.client?.operator.invite(terms);
		if (!made) return;
		const link = input("link", { readOnly: true, value: `${worldURL}#invite=${made.token}`, ariaLabel: "The link" });
		const copy = async () => {
			link.select();
			// Only a secure origin has a clipboard.
			if (!navigator.clipboard) throw new Error("the link is selected: copy it with the keyboard");
			await navigator.clipboard.writeText(link.value);
			notify("The link is copied.");
		};
		this.#made = made.id;
		fill(
			this.#link,
			h("h3", {}, `The link for ${counted(made.uses, "guest")}`),
			h("div.row", {}, link, control("Copy", copy)),
			h("p.quiet", {}, "Copy it now: the server cannot show it again."),
		);
		link.select();
		this.#link.scrollIntoView({ block: "nearest" });
	}

	#row({ operator }: Client, { id, note, used, uses, expires }: Invitation): HTMLElement {
		const name = note || id;
		const about = dotted(`${used ?? 0} of ${uses} used`, `until ${timeWords(expires)}`);
		const withdraw = async () => {
			await operator.uninvite(id);
			if (id === this.#made) fill(this.#link);
			notify("The invitation is withdrawn. Those who have come by it stay.");
		};
		const words = h("div", {}, h("span", {}, name), h("small", {}, about));
		return h("li.place", {}, words, control("Withdraw", withdraw, `Withdraw ${name}`));
	}
}
