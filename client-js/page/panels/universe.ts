import type { Item, Location, Pose } from "minstance";
import { getPose } from "minstance/three";
import { Object3D } from "three";
import type { App } from "../app.js";
import { showRefused } from "../deeds/arrange.js";
import { attempt, priced } from "../deeds/attempt.js";
import { button, form, h, input, labelled, refiller, select, submitButton, type Values } from "../dom.js";
import { matrixOf, standing, within } from "../geometry.js";
import type { Panel } from "./panel.js";
import { placeRow } from "./places.js";

const number = (name: string) => input(name, { type: "number", step: "any", value: "0" });

/** Shows one U-Location with its R-Items, and records with MU-Add where one stands. */
export class Universe implements Panel {
	readonly title = "Universe";
	readonly element: HTMLElement;
	readonly #rooms: HTMLSelectElement;
	readonly #list = h("ul.list", { ariaLabel: "R-Items" });
	readonly #fill = refiller(this.#list);
	readonly #fields = { item: input("item"), x: number("x"), y: number("y"), yaw: number("yaw") };
	#room: Location | undefined;
	#watched: string | undefined;

	constructor(readonly app: App) {
		const { visit } = app;
		const { item, x, y, yaw } = this.#fields;
		this.#rooms = select(
			"room",
			visit.locations.filter((location) => location.real).map(({ id }) => [id, visit.name(id)]),
		);
		this.#rooms.onchange = () => this.opened();
		const placing = form(
			(values) => attempt(() => this.#submit(values)),
			h("h3", {}, "Place an R-Item"),
			labelled("R-Item's ID", item),
			h("div.row", {}, labelled("x (m)", x), labelled("y (m)", y), labelled("Turn (°)", yaw)),
			h(
				"div.row",
				{},
				submitButton("Place it"),
				button("Point at a spot…", () => item.reportValidity() && attempt(() => this.#point())),
			),
		);
		this.element =
			this.#rooms.length === 0
				? h("p.quiet", {}, "This world has no U-Locations.")
				: h(
						"div",
						{},
						h("p.quiet", {}, "Real rooms, and the things in them."),
						labelled("U-Location", this.#rooms),
						this.#list,
						placing,
					);
	}

	opened(): void {
		this.closed();
		this.#room = this.app.visit.location(this.#rooms.value);
		this.app.showRoom(this.#room);
	}

	closed(): void {
		if (this.#watched) this.app.visit.client.unwatch({ location: this.#watched });
		this.#watched = undefined;
		this.app.showRoom(undefined);
	}

	refresh(): void {
		const { visit } = this.app;
		const room = this.#room;
		if (!room) return;
		if (!this.#watched && visit.access(room) !== "private") {
			this.#watched = room.id;
			void attempt(() => visit.client.watch({ location: room.id }));
		}
		const items = [...new Map([...visit.owned, ...visit.client.scene.items]).values()].filter((item) => item.real);
		this.#fill([room.id, visit.access(room), items.map((item) => [item.id, item.position])], () => [
			visit.access(room) === "private" && placeRow(visit, room),
			...items.map((item) => this.#row(room, item)),
		]);
	}

	/** Fills the form with an R-Item as it stands. */
	choose(item: Item): void {
		this.#fields.item.value = item.id;
		if (this.#room && item.position) this.#show(within(this.#room, item as Pose));
	}

	#show({ position, orientation }: Pose): void {
		const { x, y, yaw } = this.#fields;
		[x.value, y.value, yaw.value] = [position[0].toFixed(2), position[1].toFixed(2), orientation[0].toFixed(0)];
	}

	#row(room: Location, item: Item): HTMLElement {
		const name = this.app.visit.name(item.id);
		const where = item.position
			? within(room, item as Pose)
					.position.slice(0, 2)
					.map((n) => n.toFixed(1))
					.join(", ")
			: "not placed";
		return h(
			"li",
			{},
			h(
				"button",
				{ ariaLabel: name, onclick: () => this.app.select(item.id) },
				h("span", {}, name),
				h("small", {}, where),
			),
		);
	}

	/** Another's R-Item can be named, but not read, until it is placed. */
	#item(): Item {
		const id = this.#fields.item.value.trim();
		return this.app.visit.item(id) ?? { id, body: [], solid: true, properties: {}, revision: 0 };
	}

	#point(): void {
		const [room, item] = [this.#room, this.#item()];
		this.app.pointFor(item, (spot) => {
			if (room) this.#show(within(room, standing(item, spot, item.orientation ?? room.orientation)));
			this.#fields.item.form?.requestSubmit();
		});
	}

	async #submit(values: Values): Promise<void> {
		const [room, item, { visit }] = [this.#room, this.#item(), this.app];
		if (!room) return;
		const orientation = [Number(values("yaw")), 0, 0] as const;
		const height = standing(item, [0, 0, room.min[2]], orientation).position[2];
		const local: Pose = { position: [Number(values("x")), Number(values("y")), height], orientation };
		const inWorld = new Object3D();
		inWorld.applyMatrix4(matrixOf(room).multiply(matrixOf(local)));
		await visit.client
			.muAdd(item.id, room.id, local, priced(visit, `place ${visit.name(item.id)}`))
			.catch(showRefused(this.app, item, getPose(inWorld)));
	}
}
