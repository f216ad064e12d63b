import type { Item, PlacedItem } from "minstance";
import type { App } from "../app.js";
import { button, type Child, chooseFile, h, primary, refiller, scrollToTop, setText } from "../dom.js";
import { attempt } from "../flows/attempt.js";
import { addFile } from "../flows/files.js";
import { apart } from "../geometry.js";
import { inspect, stateOf } from "./inspector.js";
import type { Panel } from "./panel.js";
import { searchBox } from "./search.js";

const listed = 20;

export function addRow(app: App, asScenery: boolean): HTMLElement {
	const choose = () => chooseFile((file) => attempt(() => addFile(app, file, {}, asScenery)));
	return h("div.row", {}, button("Add a file…", choose, primary), h("span.quiet", {}, "or drop one on the page"));
}

/** The user's Items and what is nearby, so that all can be selected without a pointer; or the selected one. */
export class Items implements Panel {
	readonly title = "Items";
	readonly element: HTMLElement;
	readonly #search: HTMLElement;
	readonly #body = h("div.stack");
	readonly #fill = refiller(this.#body);
	/** The words beside each row, which change without the list being rebuilt. */
	readonly #notes = new Map<string, HTMLElement>();
	#shown: string | undefined;

	constructor(readonly app: App) {
		this.#search = searchBox(app);
		this.element = h("div", {}, this.#search, this.#body);
	}

	refresh(): void {
		const { visit } = this.app;
		const selected = this.app.selected?.persona ? undefined : this.app.selected;
		if (selected?.id !== this.#shown) scrollToTop(this.element);
		this.#shown = selected?.id;
		this.#search.hidden = selected !== undefined;
		if (selected) {
			this.#fill(stateOf(this.app, selected), () => inspect(this.app, selected, "All Items"));
			return;
		}
		const sections = this.#sections();
		this.#fill(
			sections.map(([, items]) => items.map(({ id }) => [id, visit.name(id)])),
			() => {
				this.#notes.clear();
				return [addRow(this.app, false), ...sections.flatMap((section) => this.#section(...section))];
			},
		);
		for (const [id, note] of this.#notes) {
			const { position, qualifier } = visit.item(id) ?? {};
			const where = position ? `${apart(position, this.app.position).toFixed(1)} m` : "not placed";
			setText(note, qualifier ? `${qualifier} · ${where}` : where);
		}
	}

	#sections(): [string, Item[]][] {
		const { visit, position } = this.app;
		const byName = (a: Item, b: Item) => visit.name(a.id).localeCompare(visit.name(b.id));
		const others = [...visit.client.scene.items.values()].filter(
			(item) => !item.real && !item.persona && item.owner !== visit.client.process,
		);
		const nearest = (items: PlacedItem[]) =>
			items
				.sort((a, b) => apart(a.position, position) - apart(b.position, position))
				.slice(0, listed)
				.sort(byName);
		return [
			["Yours", [...visit.owned.values()].filter((item) => !item.real && !item.persona).sort(byName)],
			["Items nearby", nearest(others)],
		];
	}

	#section(title: string, items: Item[]): Child[] {
		const row = ({ id }: Item) => {
			const [name, note] = [this.app.visit.name(id), h("small")];
			this.#notes.set(id, note);
			return h(
				"li",
				{},
				h("button", { ariaLabel: name, onclick: () => this.app.select(id) }, h("span", {}, name), note),
			);
		};
		return items.length > 0 ? [h("h3", {}, title), h("ul.list", { ariaLabel: title }, ...items.map(row))] : [];
	}
}
