import type { Scenery as Piece, PlacedItem } from "minstance";
import type { App } from "../app.js";
import { type Child, h, input, refiller, scrollToTop } from "../dom.js";
import { control } from "../flows/attempt.js";
import { restoreScenery } from "../flows/scenery.js";
import { isScenery } from "../roles.js";
import { inspect, stateOf } from "./inspector.js";
import { addRow } from "./items.js";
import type { Panel } from "./panel.js";

const listed = 100;

/** For the operator: all the scenery, with what is hidden first; or the piece that is selected. */
export class Scenery implements Panel {
	readonly title = "Scenery";
	readonly element: HTMLElement;
	readonly #search = input("search", { type: "search", placeholder: "Find scenery", ariaLabel: "Find scenery" });
	readonly #top: HTMLElement;
	readonly #body = h("div.stack");
	readonly #fill = refiller(this.#body);
	#shown: string | undefined;

	constructor(readonly app: App) {
		this.#top = h("div.stack", {}, addRow(app, true), this.#search);
		this.element = h("div", {}, this.#top, this.#body);
	}

	available(): boolean {
		return this.app.visit.host.client !== undefined;
	}

	opened(): void {
		void this.app.visit.host.readScenery();
	}

	refresh(): void {
		const { visit, selected: item } = this.app;
		const selected = item && isScenery(item) ? item : undefined;
		if (selected?.id !== this.#shown) scrollToTop(this.element);
		this.#shown = selected?.id;
		this.#top.hidden = selected !== undefined;
		if (selected) {
			this.#fill(stateOf(this.app, selected), () => inspect(this.app, selected, "All scenery"));
			return;
		}
		const wanted = this.#search.value.toLowerCase();
		const found = [...visit.host.scenery.values()]
			.filter(({ id }) => `${visit.name(id)} ${id}`.toLowerCase().includes(wanted))
			.sort((a, b) => visit.name(a.id).localeCompare(visit.name(b.id)));
		const sections = () => [
			...this.#section(
				"Hidden",
				found.filter((piece) => isScenery(piece) && !piece.position),
			),
			...this.#section(
				"In the world",
				found.filter((piece) => isScenery(piece) && piece.position),
			),
			...this.#section(
				"Others' things that you hid",
				found.filter((piece) => !isScenery(piece)),
			),
		];
		this.#fill(
			found.map(({ id, hidden, position, location }) => [id, visit.name(id), hidden, !position, location]),
			sections,
		);
	}

	#section(title: string, pieces: Piece[]): Child[] {
		if (pieces.length === 0) return [];
		return [
			h("h3", {}, title),
			h("ul.list", { ariaLabel: title }, ...pieces.slice(0, listed).map((piece) => this.#row(piece))),
			pieces.length > listed && h("p.quiet", {}, `And ${pieces.length - listed} more: search to find them.`),
		];
	}

	#row(piece: Piece): HTMLElement {
		const { visit } = this.app;
		const name = visit.name(piece.id);
		const where = h("small", {}, piece.location ? visit.name(piece.location) : "");
		const opener = h("button", { ariaLabel: name, onclick: () => this.#pick(piece.id) }, h("span", {}, name), where);
		const restore = piece.hidden && control("Put back", () => restoreScenery(visit, piece), `Put back ${name}`);
		return h("li.entry", {}, opener, restore);
	}

	#pick(id: string): void {
		this.app.select(id);
		const item = this.app.selected;
		if (item?.position) this.app.lookout?.show(item as PlacedItem);
	}
}
