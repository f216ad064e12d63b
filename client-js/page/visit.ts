import type { Client, Item, Location, Vec3 } from "minstance";
import { contains } from "./geometry.js";
import { titleOf } from "./words.js";

export interface Capabilities {
	world: string;
	registration: "open" | "closed";
	currency: string;
	formats: { name: string; kind: "model" | "image" | "text"; extension: string; becomes: string[] | null }[];
}

export type Access = "public" | "granted" | "private";

/** The server does not announce a change of balance or of Rights, so the page asks this often. */
const pollTime = 4000;
/** Each owned Item takes a request to describe. */
const mostOwned = 100;

/** What the page knows beyond the scene: Locations, Rights, money, possessions and names. */
export class Visit {
	locations: Location[] = [];
	balance = "";
	readonly owned = new Map<string, Item>();
	onAccess = () => {};
	#rights: Awaited<ReturnType<Client["rights"]>> = [];
	readonly #names = new Map<string, string>();
	#refreshing = Promise.resolve();
	#surveyDue = false;

	constructor(
		readonly client: Client,
		readonly capabilities: Capabilities,
	) {
		client.scene.on("enter", (item) => this.learn(item));
		for (const type of ["enter", "change", "leave"] as const)
			client.scene.on(type, (item) => item.carries && this.refreshLocations());
		client.on("action", ({ location, item }) => location && !item && this.refreshLocations());
		client.on("reconnected", () => this.refreshLocations());
		const timer = setInterval(() => document.hidden || this.refresh(), pollTime);
		client.on("closed", () => clearInterval(timer));
	}

	async begin(): Promise<void> {
		this.locations = await this.client.locations();
		await this.refresh();
	}

	/** Reads the wallet and the Rights again and, if `changed` names an Item or money has moved, the possessions. */
	refresh(changed?: string): Promise<void> {
		// In turn, so that an old answer never replaces a new one. A failure is made good by the next poll.
		this.#refreshing = this.#refreshing.then(() => this.#read(changed)).catch(() => {});
		return this.#refreshing;
	}

	async #read(changed?: string): Promise<void> {
		if (!this.client.connected) return;
		const [{ balance }, rights] = await Promise.all([this.client.wallet(), this.client.rights()]);
		if (JSON.stringify(rights) !== JSON.stringify(this.#rights)) {
			this.#rights = rights;
			this.onAccess();
		}
		if (changed !== undefined || balance !== this.balance) await this.#readOwned(changed);
		this.balance = balance;
	}

	async #readOwned(changed?: string): Promise<void> {
		const ids = (await this.client.owned()).slice(-mostOwned);
		const wanted = ids.filter((id) => id === changed || !this.owned.has(id));
		for (const item of await Promise.all(wanted.map((id) => this.client.item(id)))) {
			this.owned.set(item.id, item);
			this.learn(item);
		}
		for (const id of this.owned.keys()) if (!ids.includes(id)) this.owned.delete(id);
	}

	/** Calls that come while one waits its turn are served by it. */
	refreshLocations(): void {
		if (this.#surveyDue) return;
		this.#surveyDue = true;
		this.#refreshing = this.#refreshing.then(async () => {
			this.#surveyDue = false;
			this.locations = await this.client.locations().catch(() => this.locations);
			this.onAccess();
		});
		void this.refresh();
	}

	learn(item: Pick<Item, "id"> & Partial<Item>): void {
		const name = item.name ?? (item.source && `${this.name(item.source)} (${item.qualifier ?? "modified"})`);
		if (name) this.#names.set(item.id, name);
		if (item.persona && item.owner) {
			for (const id of [item.id, item.owner]) this.#names.set(id, name || titleOf(item.owner));
		}
	}

	/** What to call an Item, a Location or a Process. */
	name(id: string): string {
		return this.#names.get(id) ?? this.location(id)?.name ?? titleOf(id);
	}

	item(id: string): Item | undefined {
		return this.client.scene.items.get(id) ?? this.owned.get(id);
	}

	location(id: string | undefined): Location | undefined {
		return this.locations.find((location) => location.id === id);
	}

	/** The M-Locations that come within `margin` of a point, innermost first. */
	locationsAt(position: Vec3, margin = 0.001): Location[] {
		const volume = ({ min, max }: Location) => (max[0] - min[0]) * (max[1] - min[1]) * (max[2] - min[2]);
		return this.locations.filter((l) => !l.real && contains(l, position, margin)).sort((a, b) => volume(a) - volume(b));
	}

	/** For colouring and wording only: the server decides. */
	access(location: Location): Access {
		const usual = this.#accessBy(entering(location), location);
		return usual === "private" && location.real ? this.#accessBy("MU-Move", location) : usual;
	}

	/** Whether the ground rule leaves a body alone whose middle is at a point. The server decides here too. */
	mayFly(middle: Vec3): boolean {
		if (!this.client.gait.bound) return true;
		const [location] = this.locationsAt(middle);
		return location !== undefined && this.#accessBy("Fly", location) !== "private";
	}

	#accessBy(action: string, location: Location): Access {
		const rules = location.owner === this.client.process || this.client.process === "@operator";
		const held = this.#rights.find((right) => right.location === location.id && right.action === action && !right.item);
		if (held && !rules) return held.verb === "May Not" ? "private" : "granted";
		return location.public?.includes(action) ? "public" : rules ? "granted" : "private";
	}

	/** The others whose Personas are in view, as Process and name. */
	company(): [process: string, name: string][] {
		return [...this.client.scene.items.values()].flatMap(({ persona, owner }) =>
			persona && owner && owner !== this.client.process ? [[owner, this.name(owner)] as [string, string]] : [],
		);
	}

	money(amount: string): string {
		return `${amount} ${this.capabilities.currency}`;
	}
}

/** The action whose Right lets a Process into a Location. For a U-Location, MU-Move does too. */
export const entering = (location: Location) => (location.real ? "MU-Add" : "MM-Move");
