import type { Finding } from "minstance";
import type { App } from "../app.js";
import { button, fill, form, h, input } from "../dom.js";
import { attempt, priced } from "../flows/attempt.js";
import { buy } from "../flows/trade.js";

const listed = 30;

function row(app: App, found: Finding): HTMLElement {
	const { visit } = app;
	const { id, kind, owner, price } = found;
	const name = visit.name(id);
	const about = [
		kind === "location" && "Location",
		found.in && `in ${visit.name(found.in)}`,
		owner && `Owner: ${visit.name(owner)}`,
		price && `for sale at ${visit.money(price)}`,
	];
	const item = kind === "item" ? visit.item(id) : undefined;
	const forSale = price && owner !== visit.client.process;
	return h(
		"li.place",
		{},
		h("div", {}, h("span", {}, name), h("small", {}, about.filter(Boolean).join(" · "))),
		item && !item.real && button("Select", () => app.select(id), { ariaLabel: `Select ${name}` }),
		forSale && button("Buy…", () => attempt(() => buy(visit, found)), { ariaLabel: `Buy ${name}` }),
	);
}

/** Searches the whole world by name, with Discover. */
export function searchBox(app: App): HTMLElement {
	const { visit } = app;
	const box = input("text", { type: "search", placeholder: "Search the world", ariaLabel: "Search", maxLength: 100 });
	const results = h("ul.list", { ariaLabel: "Found" });
	const remark = (text: string) => h("li.quiet", {}, text);
	const search = async (text: string) => {
		const found: Finding[] = [];
		for await (const finding of visit.client.discover({ text }, priced(visit, "search"))) {
			if (box.value.trim() !== text) return;
			visit.learn(finding);
			if (found.push(finding) > listed) break;
		}
		fill(
			results,
			...found.slice(0, listed).map((finding) => row(app, finding)),
			found.length === 0 && remark("Nothing that you may see has that name."),
			found.length > listed && remark("There is more. Add a word to narrow it down."),
		);
	};
	box.oninput = () => fill(results);
	const submit = form(
		(values) => attempt(() => search(values("text"))),
		h("div.row", {}, box, h("button", {}, "Find")),
	);
	return h("search", {}, submit, results);
}
