import type { Block, Client, Holding, Item, Location, Profile, Vec3 } from "minstance";
import { contains } from "./geometry.js";
import { Host } from "./host.js";
import { isScenery, operatorID } from "./roles.js";
import { titleOf } from "./words.js";

export interface Capabilities {
	world: string;
	registration: "open" | "closed";
	currency: string;
	/** By the name of the action. */
	prices?: Record<string, unknown>;
	formats: { name: string; kind: "model" | "image" | "text"; extension: string; becomes: string[] | null }[];
}

export type Access = "public" | "granted" | "private";

/** Each owned Item takes a request to describe. */
const mostOwned = 100;
/** Milliseconds. A longer timer would overflow. */
const longestWait = 86_400_000;

/** Milliseconds by which the page's idea of the server's clock may be late. */
const clockError = 1000;

const isZero = (amount: string) => !/[1-9]/.test(amount);

/** What the page knows beyond the scene: Locations, Rights, money, possessions, names and blocks. */
export class Visit {
	locations: Location[] = [];
	balance = "";
	/** Set once the visitor has had money, or an action has a price. Until then the page does not speak of money. */
	usesMoney = false;
	readonly owned = new Map<string, Item>();
	readonly host: Host;
	/** Missing for the operator. */
	profile: Profile | undefined;
	blocks: Block[] = [];
	#rights: Holding[] = [];
	readonly #names = new Map<string, string>();
	readonly #listeners: (() => void)[] = [];
	#refreshing = Promise.resolve();
	#surveyDue = false;
	#rightsTimer: ReturnType<typeof setTimeout> | undefined;

	constructor(
		readonly client: Client,
		public capabilities: Capabilities,
	) {
		this.host = new Host(client);
		for (const type of ["enter", "change"] as const) client.scene.on(type, (item) => this.learn(item));
		for (const type of ["enter", "change", "leave"] as const)
			client.scene.on(type, (item) => item.carries && this.refreshLocations());
		// Someone else may have sent it back, and then the list of possessions must not show it as placed.
		client.scene.on("leave", ({ id }) => this.owned.has(id) && this.refresh(id));
		client.on("action", ({ location, item }) => location && !item && this.refreshLocations());
		for (const type of ["edited", "reconnected"] as const) client.on(type, () => this.#readWorld());
		client.on("wallet", ({ balance }) => this.#takeBalance(balance));
		client.on("rights", (rights) => this.#takeRights(rights));
		client.on("closed", () => clearTimeout(this.#rightsTimer));
		this.#notePrices();
	}

	async begin(): Promise<void> {
		const { client } = this;
		const isGuest = client.process !== operatorID;
		const readAccount = async () => {
			const [profile, blocks] = await Promise.all([client.account.profile(), client.account.blocks()]);
			this.profile = profile;
			this.learnLabel(client.process, profile.label);
			this.takeBlocks(blocks);
		};
		// The page does without these: it only has less to offer.
		const account = isGuest ? readAccount().catch(() => {}) : undefined;
		[this.locations] = await Promise.all([client.locations(), account, this.refresh()]);
	}

	/** Calls a listener now, and whenever the Locations, the Rights or the blocks may have changed. */
	whenChanged(listener: () => void): void {
		this.#listeners.push(listener);
		listener();
	}

	#tellChange(): void {
		for (const listener of this.#listeners) listener();
	}

	#takeBalance(balance: string): void {
		// Money that comes unasked may be for something that has been sold.
		if (this.balance !== "" && balance !== this.balance) void this.refresh();
		this.balance = balance;
		this.usesMoney ||= !isZero(balance);
	}

	/** No frame comes when a Right's time begins or runs out, so a timer is set for the next such moment. */
	#takeRights(rights: Holding[]): void {
		const now = this.client.now() * 1000;
		const begun = ({ from }: Holding) => !from || Date.parse(from) <= now + clockError;
		const ended = ({ until }: Holding) => until !== undefined && Date.parse(until) <= now;
		this.#rights = rights.filter((right) => begun(right) && !ended(right));
		const waits = rights.flatMap(({ from = "", until = "" }) => [from, until].map((time) => Date.parse(time) - now));
		const wait = waits.reduce((least, each) => (each > 0 ? Math.min(least, each) : least), longestWait);
		clearTimeout(this.#rightsTimer);
		this.#rightsTimer = setTimeout(() => this.#takeRights(rights), wait + 1);
		this.#tellChange();
	}

	#notePrices(): void {
		this.usesMoney ||= Object.keys(this.capabilities.prices ?? {}).length > 0;
	}

	/** The world file may have been edited, now or while the link was down. */
	#readWorld(): void {
		this.#inTurn(async () => {
			this.capabilities = (await this.client.http("/capabilities")) as Capabilities;
			this.#notePrices();
		});
		this.refreshLocations();
	}

	/** So that an old answer never replaces a new one. A read that fails is made again at the next reconnect. */
	#inTurn(read: () => Promise<void>): void {
		this.#refreshing = this.#refreshing.then(read).catch(() => {});
	}

	/** Reads which Items the visitor owns, and describes those that are new and the one that has `changed`. */
	refresh(changed?: string): Promise<void> {
		this.#inTurn(() => this.#readOwned(changed));
		return this.#refreshing;
	}

	async #readOwned(changed?: string): Promise<void> {
		if (!this.client.connected) return;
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
		this.#inTurn(async () => {
			this.#surveyDue = false;
			this.locations = await this.client.locations();
			this.#tellChange();
		});
		void this.refresh();
	}

	learn(item: Pick<Item, "id"> & Partial<Item>): void {
		const name = item.name ?? (item.source && `${this.name(item.source)} (${item.qualifier ?? "modified"})`);
		if (name) this.#names.set(item.id, name);
		if (item.persona && item.owner) {
			for (const id of [item.id, item.owner]) this.#names.set(id, item.label ?? (name || titleOf(item.owner)));
		}
	}

	learnLabel(process: string, label: string | undefined): void {
		if (label && process !== operatorID) this.#names.set(process, label);
	}

	/** What to call an Item, a Location or a Process. */
	name(id: string): string {
		return this.#names.get(id) ?? this.host.scenery.get(id)?.name ?? this.location(id)?.name ?? titleOf(id);
	}

	/** The connection by which to act on an Item: the operator's for scenery, if this tab has it. */
	actorFor(item: Item | undefined): Client {
		return (item && isScenery(item) && this.host.client) || this.client;
	}

	/** The operator's ban on the visitor's speech, while it lasts. */
	get muting(): Holding | undefined {
		const isMute = ({ verb, action, grantor, item, location }: Holding) =>
			verb === "May Not" && action === "MM-Send" && grantor === operatorID && !item && !location;
		return this.#rights.find(isMute);
	}

	takeBlocks(blocks: Block[]): void {
		this.blocks = blocks;
		for (const { process, label } of blocks) this.learnLabel(process, label);
		this.#tellChange();
	}

	hasBlocked(process: string): boolean {
		return this.blocks.some((block) => block.process === process);
	}

	/** The M-Locations that are in no other. */
	outermost(): Location[] {
		return this.locations.filter((location) => !location.in && !location.real);
	}

	item(id: string): Item | undefined {
		return this.client.scene.items.get(id) ?? this.owned.get(id) ?? this.host.scenery.get(id);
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

	holdsRightTo(item: string): boolean {
		return this.#rights.some((right) => right.item === item && right.verb !== "May Not");
	}

	/** Whether the ground rule leaves a body alone whose middle is at a point. The server decides here too. */
	mayFly(middle: Vec3): boolean {
		if (!this.client.gait.bound) return true;
		const [location] = this.locationsAt(middle);
		return location !== undefined && this.#accessBy("Fly", location) !== "private";
	}

	#accessBy(action: string, location: Location): Access {
		const rules = location.owner === this.client.process || this.client.process === operatorID;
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
