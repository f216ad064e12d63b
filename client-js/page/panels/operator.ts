import { type Client, connect, type Location } from "minstance";
import { ask } from "../dialog.js";
import { amountInput, button, fill, form, h, input, labelled, refiller, setText, submitButton } from "../dom.js";
import { attempt } from "../flows/attempt.js";
import { notify } from "../notices.js";
import { canvas2d } from "../view/paint.js";
import type { Visit } from "../visit.js";
import { drawMap } from "./map.js";
import type { Panel } from "./panel.js";

interface Process {
	id: string;
	name?: string;
	online?: boolean;
	banned?: boolean;
	balance: string;
}

interface Stats {
	sessions: number;
	actions: number;
	errors: number;
}

const pollTime = 1000;
const listed = 50;

/** Who is here, a map, how busy the world is, bans and money. It has a connection of its own, and stores no token. */
export class Operator implements Panel {
	readonly title = "Operator";
	readonly element = h("div");
	readonly #figures = { sessions: h("dd", {}, "–"), actions: h("dd", {}, "–"), errors: h("dd", {}, "–") };
	readonly #map = canvas2d(640, 480);
	readonly #search = input("search", { type: "search", placeholder: "Name or ID", ariaLabel: "Find a Process" });
	readonly #everyone = input("everyone", { type: "checkbox" });
	readonly #list = h("ul.list", { ariaLabel: "Processes" });
	readonly #fill = refiller(this.#list);
	#client: Client | undefined;
	#processes: Process[] = [];
	#last: (Stats & { time: number }) | undefined;
	#due = 0;

	constructor(readonly visit: Visit) {
		Object.assign(this.#map.canvas, { className: "map", role: "img", ariaLabel: "The world from above" });
		if (visit.client.process === "@operator") this.#begin(visit.client);
		else this.#lock();
	}

	#lock(): void {
		this.#client = this.#last = undefined;
		const token = labelled("Operator's token", input("token", { type: "password" }));
		const advice = h("p.quiet", {}, "The server printed this token when it first started.");
		fill(
			this.element,
			form((values) => attempt(() => this.#unlock(values("token"))), advice, token, submitButton("Unlock")),
		);
	}

	async #unlock(token: string): Promise<void> {
		// Asked first, since a hello with someone else's token would evict them.
		const headers = { Authorization: `Bearer ${token}` };
		if (/[^ -~]/.test(token) || !(await fetch("/operator/stats", { headers })).ok) {
			throw new Error("that is not the operator's token");
		}
		const client = await connect(location.origin, { token });
		client.on("closed", () => this.#lock());
		this.#begin(client);
		this.opened();
	}

	#begin(client: Client): void {
		const { sessions, actions, errors } = this.#figures;
		const figure = (name: string, value: HTMLElement) => h("div", {}, h("dt", {}, name), value);
		this.#client = client;
		fill(
			this.element,
			h(
				"dl.figures",
				{},
				figure("Connected", sessions),
				figure("Actions a second", actions),
				figure("Errors a second", errors),
			),
			this.#map.canvas,
			h("h3", {}, "Who is here"),
			this.#search,
			labelled("Include those who are away or banned", this.#everyone),
			this.#list,
		);
	}

	#areas(): Location[] {
		return this.visit.locations.filter((location) => !location.real);
	}

	opened(): void {
		for (const area of this.#areas()) if (!area.in) void attempt(() => this.#client?.watch({ location: area.id }));
	}

	closed(): void {
		this.#last = undefined;
		if (this.#client !== this.visit.client)
			for (const area of this.#areas()) if (!area.in) this.#client?.unwatch({ location: area.id });
	}

	refresh(): void {
		const client = this.#client;
		if (!client) return;
		if (client.connected && performance.now() > this.#due) {
			this.#due = Number.POSITIVE_INFINITY;
			void attempt(() => Promise.all([this.#readStats(client), this.#readProcesses(client)])).then(() => {
				this.#due = performance.now() + pollTime;
			});
		}
		drawMap(
			this.#map,
			this.#areas(),
			[...client.scene.items.values()].filter((item) => !item.real),
		);
		const wanted = this.#search.value.toLowerCase();
		const found = this.#processes.filter(
			({ id, name }) => !id.startsWith("@") && `${name ?? ""} ${id}`.toLowerCase().includes(wanted),
		);
		this.#fill([found.slice(0, listed), found.length], () => [
			...found.slice(0, listed).map((process) => this.#row(client, process)),
			found.length > listed && h("li.quiet", {}, `And ${found.length - listed} more: search to find them.`),
		]);
	}

	async #readStats(client: Client): Promise<void> {
		const stats = { ...((await client.http("/operator/stats")) as Stats), time: performance.now() };
		const last = this.#last;
		setText(this.#figures.sessions, `${stats.sessions}`);
		for (const count of ["actions", "errors"] as const) {
			if (!last) break;
			// The counts start again with the server.
			const rate = (1000 * Math.max(0, stats[count] - last[count])) / (stats.time - last.time);
			setText(this.#figures[count], rate.toFixed(rate < 10 ? 1 : 0));
		}
		this.#last = stats;
	}

	async #readProcesses(client: Client): Promise<void> {
		const processes: Process[] = [];
		for (let after: string | undefined = ""; after !== undefined; ) {
			const query = new URLSearchParams({ online: `${!this.#everyone.checked}`, after });
			const page = (await client.http(`/operator/processes?${query}`)) as { processes: Process[]; next?: string };
			processes.push(...page.processes);
			after = page.next;
		}
		this.#processes = processes;
	}

	#row(client: Client, process: Process): HTMLElement {
		const { id, name = id, banned, online, balance } = process;
		const about = [this.visit.money(balance), banned ? "banned" : !online && "away", id].filter(Boolean).join(" · ");
		const verb = banned ? "Unban" : "Ban";
		return h(
			"li.place",
			{ className: banned ? "private" : online ? "granted" : "" },
			h("div", {}, h("span", {}, name), h("small", {}, about)),
			button("Issue…", () => attempt(() => this.#issue(client, id, name)), { ariaLabel: `Issue money to ${name}` }),
			button(verb, () => attempt(() => this.#ban(client, process, verb)), { ariaLabel: `${verb} ${name}` }),
		);
	}

	async #issue(client: Client, to: string, name: string): Promise<void> {
		const amount = labelled(`Amount in ${this.visit.capabilities.currency}`, amountInput("amount"));
		const values = await ask(
			{ title: `Issue money to ${name}`, confirm: "Issue" },
			h("p", {}, "This adds to all the money there is."),
			amount,
		);
		if (!values) return;
		await client.http("/operator/issue", { to, amount: values("amount") });
		notify(`Issued ${this.visit.money(values("amount"))} to ${name}.`);
	}

	async #ban(client: Client, { id, name = id, banned }: Process, verb: string): Promise<void> {
		const effect = banned
			? "Their token will work again."
			: "Their token will stop working at once. They keep what they own.";
		if (!(await ask({ title: `${verb} ${name}?`, confirm: verb }, h("p", {}, effect)))) return;
		await client.http("/operator/ban", { process: id, banned: !banned });
		notify(`${name} is ${banned ? "no longer " : ""}banned.`);
	}
}
