import type { Client } from "minstance";
import { worldURL } from "../../address.js";
import type { App } from "../../app.js";
import { button, fill, form, h, input, labelled, submitButton } from "../../dom.js";
import { attempt } from "../../flows/attempt.js";
import { notify } from "../../notices.js";
import { counted } from "../../words.js";
import type { Panel } from "../panel.js";
import { Guests } from "./guests.js";
import { Invitations } from "./invitations.js";
import { Overview } from "./overview.js";
import type { View } from "./view.js";

const pollTime = 1000;

/** The operator's desk: announcements, and a tab each for the guests, invitations and the map. */
export class Operator implements Panel {
	readonly title = "Operator";
	readonly element = h("div");
	readonly #guests: Guests;
	readonly #tabs = new Map<View, HTMLButtonElement>();
	readonly #top: HTMLElement;
	readonly #body = h("div");
	/** The connection that the panel was last filled for. It is null before the first time. */
	#client: Client | undefined | null = null;
	#view: View;
	#due = 0;
	#reading = false;
	/** The user has asked for the box that takes the token. */
	#summoned = false;

	constructor(readonly app: App) {
		this.#view = this.#guests = new Guests(app);
		for (const view of [this.#guests, new Invitations(app.visit), new Overview(app)]) {
			const tab = button(view.title, () => this.#show(view));
			this.#tabs.set(view, tab);
		}
		this.#top = h("div.stack", {}, this.#announcer(), h("div.tabs", {}, ...this.#tabs.values()));
		// A click may have chosen another guest or view, and that must not wait for the next refresh.
		this.element.onclick = () => this.refresh();
	}

	available(): boolean {
		return this.#summoned || this.app.visit.host.client !== undefined;
	}

	summon(): void {
		this.#summoned = true;
	}

	choose(process: string): void {
		this.#show(this.#guests);
		this.#guests.choose(process);
		this.refresh();
	}

	opened(): void {
		this.#due = 0;
	}

	closed(): void {
		this.#summoned = false;
		if (this.#client) this.#view.closed?.(this.#client);
	}

	refresh(): void {
		const { client } = this.app.visit.host;
		if (client !== this.#client) this.#fillFor(client);
		if (!client) return;
		if (client.connected && !this.#reading && performance.now() > this.#due) void this.#read(client);
		this.#top.hidden = this.#guests.chosen !== undefined;
		this.#view.refresh(client);
	}

	async #read(client: Client): Promise<void> {
		this.#reading = true;
		this.#due = performance.now() + pollTime;
		await attempt(() => this.#view.read(client));
		this.#reading = false;
	}

	#show(view: View): void {
		if (this.#client) this.#view.closed?.(this.#client);
		this.#view = view;
		this.#due = 0;
		for (const [each, tab] of this.#tabs) tab.ariaPressed = `${each === view}`;
		fill(this.#body, view.element);
	}

	#fillFor(client: Client | undefined): void {
		const { host } = this.app.visit;
		this.#show(this.#guests);
		this.#client = client;
		const signOut = host.isBeside && button("Sign out as the operator", () => host.signOut(), { className: "link" });
		if (client) fill(this.element, this.#top, this.#body, signOut);
		else fill(this.element, this.#tokenForm());
	}

	#tokenForm(): HTMLElement {
		const signIn = async (token: string) => {
			await this.app.visit.host.signIn(worldURL, token);
			this.#summoned = false;
		};
		return form(
			(values) => attempt(() => signIn(values("token"))),
			h("p.quiet", {}, "The server printed this token when it first started. The page does not store it."),
			labelled("Operator's token", input("token", { type: "password" })),
			submitButton("Sign in"),
		);
	}

	#announcer(): HTMLElement {
		const box = input("text", { placeholder: "Tell everyone", ariaLabel: "Announcement", maxLength: 500 });
		const announce = async (text: string) => {
			const reached = await this.#client?.operator.announce(text);
			box.value = "";
			notify(`Announced to ${counted(reached ?? 0, "guest")}.`);
		};
		const row = h("div.row", {}, box, submitButton("Announce"));
		return form((values) => attempt(() => announce(values("text"))), row);
	}
}
