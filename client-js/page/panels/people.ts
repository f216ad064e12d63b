import type { App } from "../app.js";
import { type Child, group, h, heading, refiller, scrollToTop, setText } from "../dom.js";
import { deleteAccount, rename, unblock } from "../flows/account.js";
import { control } from "../flows/attempt.js";
import { apart } from "../geometry.js";
import { operatorID } from "../roles.js";
import { byName } from "../words.js";
import type { Panel } from "./panel.js";
import { guestControls } from "./person.js";

const listed = 100;

/** The visitor's own name and account, who is in view and who is blocked; or one person. */
export class People implements Panel {
	readonly title = "People";
	readonly element = h("div");
	readonly #fill = refiller(this.element);
	/** The distance beside each Process, which changes without the list being rebuilt. */
	readonly #notes = new Map<string, HTMLElement>();
	/** The metres by which the list is ordered. */
	readonly #ranks = new Map<string, number>();
	#chosen: string | undefined;

	/** `signIn` is the way in for the operator. */
	constructor(
		readonly app: App,
		readonly signIn: HTMLElement,
	) {}

	available(): boolean {
		return this.app.visit.client.process !== operatorID;
	}

	choose(process: string | undefined): void {
		this.#chosen = process;
		this.refresh();
		scrollToTop(this.element);
	}

	closed(): void {
		this.#chosen = undefined;
	}

	refresh(): void {
		const { visit } = this.app;
		const chosen = this.#chosen;
		this.signIn.hidden = visit.host.client !== undefined;
		if (chosen) {
			this.#fill([chosen, visit.name(chosen), visit.hasBlocked(chosen), visit.usesMoney], () => this.#person(chosen));
			return;
		}
		const company = this.#nearestFirst();
		const state = [visit.name(visit.client.process), company.slice(0, listed), company.length, visit.blocks];
		this.#fill(state, () => [...this.#self(), this.signIn, ...this.#blocked(), ...this.#nearby(company)]);
		for (const { persona, owner = "", position } of visit.client.scene.items.values()) {
			const note = persona && this.#notes.get(owner);
			if (note) setText(note, `${apart(position, this.app.position).toFixed(1)} m`);
		}
	}

	/** The order stands still under the pointer, or a click would land on someone else. */
	#nearestFirst(): [process: string, name: string][] {
		const { visit, position: here } = this.app;
		if (!this.element.querySelector(".list:hover")) {
			this.#ranks.clear();
			for (const { persona, owner = "", position } of visit.client.scene.items.values()) {
				if (persona) this.#ranks.set(owner, apart(position, here));
			}
		}
		const rank = (process: string) => this.#ranks.get(process) ?? Number.MAX_VALUE;
		return visit.company().sort(([a, nameA], [b, nameB]) => rank(a) - rank(b) || byName(nameA, nameB));
	}

	#person(process: string): Child[] {
		const back = () => {
			this.app.select(undefined);
			this.choose(undefined);
		};
		return [heading(this.app.visit.name(process), "Everyone", back), guestControls(this.app, process)];
	}

	#self(): Child[] {
		const { visit } = this.app;
		const isOwnMaster = !visit.profile?.listed;
		return [
			h("h2", {}, h("bdi", {}, visit.name(visit.client.process))),
			group(
				"You",
				isOwnMaster && control("Change name…", () => rename(visit)),
				isOwnMaster && control("Delete account…", () => deleteAccount(visit)),
			),
		];
	}

	#nearby(company: [process: string, name: string][]): Child[] {
		const row = ([process, name]: [string, string]) => {
			const note = h("small");
			this.#notes.set(process, note);
			const onclick = () => this.app.onPerson(process);
			return h("li", {}, h("button", { ariaLabel: name, onclick }, h("bdi", {}, name), note));
		};
		this.#notes.clear();
		return [
			h("h3", {}, "People nearby"),
			h("ul.list", { ariaLabel: "People nearby" }, ...company.slice(0, listed).map(row)),
			company.length === 0 && h("p.quiet", {}, "Nobody is in view."),
			company.length > listed && h("p.quiet", {}, `And ${company.length - listed} more: click one in the world.`),
		];
	}

	#blocked(): Child[] {
		const { visit } = this.app;
		const rows = visit.blocks.map(({ process, label }) => {
			const undo = control("Unblock", () => unblock(visit, process), `Unblock ${label}`);
			return h("li.place.private", {}, h("div", {}, h("bdi", {}, label)), undo);
		});
		return rows.length > 0 ? [h("h3", {}, "Blocked"), h("ul.list", { ariaLabel: "Blocked" }, ...rows)] : [];
	}
}
