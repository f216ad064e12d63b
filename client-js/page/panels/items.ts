import type { Item, PlacedItem } from "minstance";
import type { App } from "../app.js";
import { button, type Child, chooseFile, h, primary, refiller, setText } from "../dom.js";
import { attempt } from "../flows/attempt.js";
import { addFile } from "../flows/files.js";
import { apart } from "../geometry.js";
import { inspect } from "./inspector.js";
import type { Panel } from "./panel.js";
import { searchBox } from "./search.js";

const listed = 20;

/** The user's Items and what is nearby, so that all can be selected without a pointer; or the selected one. */
export class Items implements Panel {
	readonly title = "Items";
	readonly element: HTMLElement;
	readonly #search: HTMLElement;
	readonly #body = h("div.stack");
	readonly #fill = refiller(this.#body);
	/** The words beside each row, which change without the list being rebuilt. */
	readonly #notes = new Map<string, HTMLElement>();

	constructor(readonly app: App) {
		this.#search = searchBox(app);
		this.element = h("div", {}, this.#search, this.#body);
	}

	refresh(): void {
		const { visit, selected, world } = this.app;
		this.#search.hidden = selected !== undefined;
		if (selected) {
			const { id, owner, price, body, position, path, animation, twinOf } = selected;
			const state = [id, owner, price, body, !position, !path, !animation, twinOf, world.models.clipsOf(id)];
			this.#fill(state, () => inspect(this.app, selected));
			return;
		}
		const sections = this.#sections();
		this.#fill(
			sections.map(([, items]) => items.map(({ id }) => id)),
			() => {
				this.#notes.clear();
				const add = button("Add a file…", () => chooseFile((file) => attempt(() => addFile(this.app, file))), primary);
				return [
					h("div.row", {}, add, h("span.quiet", {}, "or drop one on the page")),
					...sections.flatMap((section) => this.#section(...section)),
				];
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
			(item) => !item.real && item.owner !== visit.client.process,
		);
		const nearest = (items: PlacedItem[]) =>
			items
				.sort((a, b) => apart(a.position, position) - apart(b.position, position))
				.slice(0, listed)
				.sort(byName);
		return [
			["Yours", [...visit.owned.values()].filter((item) => !item.real && !item.persona).sort(byName)],
			["People nearby", nearest(others.filter((item) => item.persona))],
			["Items nearby", nearest(others.filter((item) => !item.persona))],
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
