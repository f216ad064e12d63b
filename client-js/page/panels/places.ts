import type { Location } from "minstance";
import type { App } from "../app.js";
import { button, h, input, labelled, refiller } from "../dom.js";
import { attempt, control } from "../flows/attempt.js";
import { reviewGrants } from "../flows/grants.js";
import { askFor, buy } from "../flows/trade.js";
import { apart, floorCentre } from "../geometry.js";
import { entering, type Visit } from "../visit.js";
import { byName } from "../words.js";
import type { Panel } from "./panel.js";

const listed = 50;
const accessWords = { public: "Open to all", granted: "You may enter", private: "Private" };

export function placeRow(visit: Visit, location: Location): HTMLElement {
	const { id, owner, price } = location;
	const [name, access] = [visit.name(id), visit.access(location)];
	const ask = () => attempt(() => askFor(visit, { action: entering(location), location: id }));
	const about = [
		accessWords[access],
		owner && `Owner: ${visit.name(owner)}`,
		price && `for sale at ${visit.money(price)}`,
	];
	return h(
		"li.place",
		{ className: access },
		h("div", {}, h("span", {}, name), h("small", {}, about.filter(Boolean).join(" · "))),
		access === "private" && owner && button("Ask to enter", ask, { ariaLabel: `Ask to enter ${name}` }),
		owner === visit.client.process &&
			control("Who may enter…", () => reviewGrants(visit, { location: id }), `Who may enter ${name}`),
		price &&
			owner !== visit.client.process &&
			button("Buy…", () => attempt(() => buy(visit, location)), { ariaLabel: `Buy ${name}` }),
	);
}

/** The nearest M-Locations, and who may enter them. */
export function placesPanel(app: App): Panel {
	const { visit } = app;
	const list = h("ul.list");
	const fill = refiller(list);
	const toggle = input("bounds", { type: "checkbox", checked: true });
	toggle.onchange = () => {
		app.world.grounds.bounds.visible = toggle.checked;
		app.stage.wake(0);
	};
	const distance = (location: Location) => apart(floorCentre(location), app.position);
	return {
		title: "Places",
		element: h("div", {}, labelled("Show their bounds in the world", toggle), list),
		opened: () => visit.refreshLocations(),
		refresh() {
			const near = visit.locations
				.filter((location) => !location.real)
				.sort((a, b) => distance(a) - distance(b))
				.slice(0, listed);
			near.sort((a, b) => byName(visit.name(a.id), visit.name(b.id)));
			fill(
				near.map((location) => [location, visit.access(location)]),
				() => near.map((location) => placeRow(visit, location)),
			);
		},
	};
}
