import type { Client } from "minstance";
import type { App } from "../../app.js";
import { h, setText } from "../../dom.js";
import { attempt } from "../../flows/attempt.js";
import { canvas2d } from "../../view/paint.js";
import { drawMap, type Unproject } from "./map.js";
import type { View } from "./view.js";

type Stats = Awaited<ReturnType<Client["operator"]["stats"]>>;

/** The world from above, and how busy the server is. A click on the map goes there. */
export class Overview implements View {
	readonly title = "Map";
	readonly element: HTMLElement;
	readonly #figures = { sessions: h("dd", {}, "–"), actions: h("dd", {}, "–"), errors: h("dd", {}, "–") };
	readonly #map = canvas2d(640, 480);
	#unproject: Unproject | undefined;
	#last: (Stats & { time: number }) | undefined;
	/** The Locations that a second connection watches for the map's sake. */
	readonly #watched = new Set<string>();

	constructor(readonly app: App) {
		const { sessions, actions, errors } = this.#figures;
		const { canvas } = this.#map;
		const figure = (name: string, value: HTMLElement) => h("div", {}, h("dt", {}, name), value);
		const figures = [
			figure("Connected", sessions),
			figure("Actions a second", actions),
			figure("Errors a second", errors),
		];
		Object.assign(canvas, { className: "map", role: "img", ariaLabel: "The world from above" });
		canvas.onclick = (event) => this.#goTo(event);
		this.element = h("div.stack", {}, canvas, h("dl.figures", {}, ...figures));
	}

	async read({ operator }: Client): Promise<void> {
		const stats = { ...(await operator.stats()), time: performance.now() };
		const last = this.#last;
		this.#last = stats;
		setText(this.#figures.sessions, `${stats.sessions}`);
		if (!last) return;
		for (const count of ["actions", "errors"] as const) {
			// The counts start again with the server.
			const rate = (1000 * Math.max(0, stats[count] - last[count])) / (stats.time - last.time);
			setText(this.#figures[count], rate.toFixed(rate < 10 ? 1 : 0));
		}
	}

	refresh(client: Client): void {
		const { visit } = this.app;
		if (visit.host.isBeside) this.#watchAll(client);
		const areas = visit.locations.filter((location) => !location.real);
		const items = [...client.scene.items.values()].filter((item) => !item.real);
		this.#unproject = drawMap(this.#map, areas, items);
	}

	closed(client: Client): void {
		for (const location of this.#watched) client.unwatch({ location });
		this.#watched.clear();
		this.#last = undefined;
	}

	#watchAll(client: Client): void {
		for (const { id } of this.app.visit.outermost()) {
			if (!this.#watched.has(id)) void attempt(() => client.watch({ location: id }));
			this.#watched.add(id);
		}
	}

	#goTo({ offsetX, offsetY }: MouseEvent): void {
		const { mover, lookout, position } = this.app;
		const { width, clientWidth } = this.#map.canvas;
		const scale = width / clientWidth;
		const place = this.#unproject?.(offsetX * scale, offsetY * scale);
		if (place) (mover ?? lookout)?.goTo([...place, position[2]], false);
	}
}
