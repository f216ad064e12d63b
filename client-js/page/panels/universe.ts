import type { Item, Location, Pose, Vec3 } from "minstance";
import type { App } from "../app.js";
import { button, form, h, input, labelled, refiller, select, setText, submitButton } from "../dom.js";
import { attempt } from "../flows/attempt.js";
import { adding, carryOut, halt, moving, type Plan, pointOut, travelling } from "../flows/plans.js";
import { beyond, standing, within } from "../geometry.js";
import { Commands } from "./commands.js";
import type { Panel } from "./panel.js";
import { placeRow } from "./places.js";

const number = (name: string) => input(name, { type: "number", step: "any", value: "0" });

/** The ways to get an R-Item somewhere, by the word on the button. */
const ways = [
	["Place", "Place it there (MU-Add)", adding],
	["Move", "Move it there (MU-Move)", moving],
	["Send", "Send it on a timed path (MU-Move)", travelling],
] as const;

/** Shows one U-Location with its R-Items, and has them placed and moved. */
export class Universe implements Panel {
	readonly title = "Universe";
	readonly element: HTMLElement;
	readonly #rooms = select("room", []);
	readonly #fillRooms = refiller(this.#rooms);
	readonly #list = h("ul.list", { ariaLabel: "R-Items" });
	readonly #fill = refiller(this.#list);
	/** The words beside each row, which change without the list being rebuilt. */
	readonly #notes = new Map<string, HTMLElement>();
	readonly #fields = { item: input("item"), x: number("x"), y: number("y"), yaw: number("yaw") };
	readonly #way = select(
		"way",
		ways.map(([word, text]) => [word, text]),
	);
	readonly #stop = button("Stop", () => attempt(async () => halt(this.app.visit, await this.#item())));
	readonly #commands: Commands;
	#room: Location | undefined;
	#watched: string | undefined;

	constructor(readonly app: App) {
		const { visit } = app;
		const { item, x, y, yaw } = this.#fields;
		this.#commands = new Commands(visit);
		this.#rooms.onchange = () => this.opened();
		const submit = submitButton("Place it");
		this.#way.onchange = () => setText(submit, `${this.#way.value} it`);
		const point = button("Point at a spot…", () => item.reportValidity() && attempt(() => this.#point()));
		const order = form(
			() => attempt(() => this.#submit()),
			h("h3", {}, "Give an order"),
			labelled("R-Item's ID", item),
			labelled("How", this.#way),
			h("div.row", {}, labelled("x (m)", x), labelled("y (m)", y), labelled("Turn (°)", yaw)),
			h("div.row", {}, submit, point, this.#stop),
		);
		const rooms = labelled("A real room (U-Location)", this.#rooms);
		this.element = h("div", {}, rooms, this.#list, order, this.#commands.element);
		visit.whenChanged(() => this.#listRooms());
	}

	/** It is of use to one who may look into a U-Location, may do anything in one, or owns an R-Item. */
	available(): boolean {
		const { visit } = this.app;
		const rooms = visit.locations.filter((location) => location.real);
		const isOpen = (room: Location) => visit.access(room) !== "private" || Boolean(room.public?.length);
		const ownsOne = [...visit.owned.values()].some((item) => item.real);
		return rooms.some(isOpen) || (ownsOne && rooms.length > 0);
	}

	#listRooms(): void {
		const { visit } = this.app;
		const rooms = visit.locations.filter((location) => location.real);
		const chosen = this.#rooms.value;
		const option = ({ id }: Location) => h("option", { value: id, selected: id === chosen }, visit.name(id));
		this.#fillRooms(rooms, () => rooms.map(option));
		const isStale = JSON.stringify(this.#room) !== JSON.stringify(visit.location(this.#rooms.value));
		if (this.#room && isStale) this.opened();
	}

	opened(): void {
		this.closed();
		this.#room = this.app.visit.location(this.#rooms.value);
		this.app.showRoom(this.#room);
		this.#commands.read();
	}

	closed(): void {
		if (this.#watched) this.app.visit.client.unwatch({ location: this.#watched });
		this.#watched = this.#room = undefined;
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
		const seen = visit.client.scene.items;
		const items = [...new Map([...visit.owned, ...seen]).values()].filter((item) => item.real);
		this.#fill([room.id, visit.access(room), items.map(({ id }) => id)], () => {
			this.#notes.clear();
			return [visit.access(room) === "private" && placeRow(visit, room), ...items.map((item) => this.#row(item))];
		});
		for (const [id, note] of this.#notes) {
			const item = seen.get(id);
			setText(note, item ? whereabouts(room, item) : "not here");
		}
		this.#stop.hidden = !seen.get(this.#fields.item.value.trim())?.path;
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

	#row({ id }: Item): HTMLElement {
		const [name, note] = [this.app.visit.name(id), h("small")];
		this.#notes.set(id, note);
		return h("li", {}, h("button", { ariaLabel: name, onclick: () => this.app.select(id) }, h("span", {}, name), note));
	}

	/** As the server has it, since scene poses are rounded. Another's can be named, but not read, until it is placed. */
	async #item(): Promise<Item> {
		const [id, { visit }] = [this.#fields.item.value.trim(), this.app];
		return visit.item(id)
			? visit.client.item(id)
			: { id, real: true, body: [], solid: true, properties: {}, revision: 0 };
	}

	#plan(room: Location, item: Item, to: Pose): Plan {
		const [, , plan] = ways[this.#way.selectedIndex] ?? ways[0];
		return plan(this.app.visit, item, to, room);
	}

	async #point(): Promise<void> {
		const [room, item] = [this.#room, await this.#item()];
		if (!room) return;
		pointOut(this.app, item, ({ floor }) => {
			if (!floor) return undefined;
			const to = standing(item, floor, item.orientation ?? room.orientation);
			this.#show(within(room, to));
			return this.#plan(room, item, to);
		});
	}

	async #submit(): Promise<void> {
		const [room, item, { x, y, yaw }] = [this.#room, await this.#item(), this.#fields];
		if (!room) return;
		const orientation: Vec3 = [yaw.valueAsNumber, 0, 0];
		const height = standing(item, [0, 0, room.min[2]], orientation).position[2];
		const to = beyond(room, { position: [x.valueAsNumber, y.valueAsNumber, height], orientation });
		await carryOut(this.app, this.#plan(room, item, to));
	}
}

function whereabouts(room: Location, item: Item & Pose): string {
	const [x, y] = within(room, item).position;
	return `${item.path ? "on a path · " : ""}${x.toFixed(1)}, ${y.toFixed(1)}`;
}
