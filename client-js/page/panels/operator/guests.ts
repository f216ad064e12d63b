import type { Client, Guest } from "minstance";
import type { App } from "../../app.js";
import { type Child, dotted, h, heading, input, labelled, refiller, scrollToTop } from "../../dom.js";
import { byName } from "../../words.js";
import { guestControls, orderControls, quickControls, standingOf } from "../person.js";
import type { View } from "./view.js";

const listed = 100;

/** Who is here, each with the quickest remedies; or one of them, with all. */
export class Guests implements View {
	readonly title = "Guests";
	readonly element: HTMLElement;
	/** The Process that is shown alone. */
	chosen: string | undefined;
	readonly #search = input("search", { type: "search", placeholder: "Find by name or ID", ariaLabel: "Find a guest" });
	readonly #everyone = input("everyone", { type: "checkbox" });
	readonly #filters = h(
		"div.stack",
		{},
		this.#search,
		labelled("Include those who are away or banned", this.#everyone),
	);
	readonly #body = h("div.stack");
	readonly #fill = refiller(this.#body);
	#guests: Guest[] = [];

	constructor(readonly app: App) {
		this.element = h("div.stack", {}, this.#filters, this.#body);
	}

	choose(process: string | undefined): void {
		this.chosen = process;
		scrollToTop(this.element);
	}

	closed(): void {
		this.chosen = undefined;
	}

	async read({ operator }: Client): Promise<void> {
		const { chosen } = this;
		const isWhole = this.#everyone.checked;
		const lacksChosen = (guests: Guest[]) => chosen !== undefined && !guests.some(({ id }) => id === chosen);
		let guests = await operator.processes({ online: !isWhole });
		if (lacksChosen(guests) && !isWhole) guests = await operator.processes();
		if (lacksChosen(guests) && this.chosen === chosen) this.chosen = undefined; // they have been deleted
		this.#guests = guests.filter(({ id }) => !id.startsWith("@")).sort((a, b) => byName(a.label, b.label));
		for (const { id, label } of this.#guests) this.app.visit.learnLabel(id, label);
	}

	refresh(client: Client): void {
		const { visit } = this.app;
		const { chosen } = this;
		this.#filters.hidden = chosen !== undefined;
		if (chosen) {
			const guest = this.#guests.find(({ id }) => id === chosen);
			this.#fill([chosen, guest, visit.hasBlocked(chosen)], () => this.#person(client, chosen, guest));
			return;
		}
		const wanted = this.#search.value.toLowerCase();
		const found = this.#guests
			.filter(({ online }) => online || this.#everyone.checked)
			.filter(({ id, label }) => `${label} ${id}`.toLowerCase().includes(wanted));
		const shown = found.slice(0, listed);
		this.#fill([shown, found.length], () => [
			h("ul.list", { ariaLabel: "Guests" }, ...shown.map((guest) => this.#row(client, guest))),
			found.length === 0 && h("p.quiet", {}, wanted ? "Nobody has that name." : "Nobody is here."),
			found.length > listed && h("p.quiet", {}, `And ${found.length - listed} more: search to find them.`),
		]);
	}

	#person(client: Client, process: string, guest: Guest | undefined): Child[] {
		const { visit } = this.app;
		const back = () => {
			this.app.select(undefined);
			this.choose(undefined);
		};
		return [
			heading(visit.name(process), "All guests", back),
			h("p.quiet", {}, dotted(guest && standingOf(visit, guest), process)),
			...(guest ? orderControls(visit, client, guest) : []),
			guestControls(this.app, process),
		];
	}

	#row(client: Client, guest: Guest): HTMLElement {
		const { visit } = this.app;
		const { id, label } = guest;
		const isSelf = id === visit.client.process;
		const about = h("small", {}, dotted(isSelf && "you", standingOf(visit, guest)));
		const opener = h(
			"button.two-lines",
			{ ariaLabel: label, onclick: () => this.choose(id) },
			h("bdi", {}, label),
			about,
		);
		return h("li.entry", {}, opener, ...(isSelf ? [] : quickControls(client, guest)));
	}
}
