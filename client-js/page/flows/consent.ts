import type { ConsentRequest } from "minstance";
import { button, type Child, fill, h, input, labelled, primary, setText } from "../dom.js";
import { operatorID } from "../roles.js";
import type { Visit } from "../visit.js";
import { counted, doing, findAll, findText, isGeneratedID } from "../words.js";
import { block } from "./account.js";
import { control } from "./attempt.js";

/** Puts a request in a few words only where they say all of it. The server's own sentence is always shown too. */
function headline(visit: Visit, { from, request }: ConsentRequest): string {
	const [target, location] = [
		findText(request, "ItemID", "MLocationID", "ProcessID") ?? "",
		findText(request, "MLocationID"),
	];
	const actions = findAll(request, "ProcessActionID").map(String);
	const special = ["Remove", "To", "ProcessAction", "ProcessID", "FutureRights"].some(
		(key) => findAll(request, key).length > 0,
	);
	if (special || actions.length !== 1 || findText(request, "DeonticVerb") !== "May") {
		return `${visit.name(from)} asks to change Rights to ${visit.name(target)}`;
	}
	return `${visit.name(from)} asks to ${doing(actions[0] ?? "", visit.name(target), location !== undefined)}`;
}

const localTimes = (text: string) =>
	text.replace(/\d{4}-\d\d-\d\dT[\d:]+Z/g, (time) =>
		new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "short" }),
	);

/** The server's sentence, with names for its IDs. A name is set apart, so that it cannot pass for part of the terms. */
function inFull(visit: Visit, { from, text }: ConsentRequest): Child[] {
	const isID = (word: string) => word === from || word === visit.client.process || isGeneratedID(word);
	const words = localTimes(text).split(/([ ;,])/);
	return words.map((word) => (isID(word) ? h("b", {}, h("bdi", {}, visit.name(word))) : word));
}

/** Milliseconds for which Allow is off, so that a click meant for what was there before cannot land on it. */
const armingTime = 1000;

/** Anyone can make a request, so its card never takes the focus, and leaves the rest of the page in use. */
export const consentCard = h("section.consent.card", { role: "dialog", ariaLive: "polite", hidden: true });

/** Shows consent requests one at a time, each asker in turn, and drops any that is withdrawn. */
export class Consents {
	#waiting: ConsentRequest[] = [];
	#shown: ConsentRequest | undefined;
	#arming: ReturnType<typeof setTimeout> | undefined;
	readonly #more = h("small");

	/** `world` gets the focus back from a card that goes. */
	constructor(
		readonly visit: Visit,
		readonly world: HTMLElement,
	) {
		visit.client.on("consent", (request) => this.#receive(request));
		visit.client.on("withdrawn", (id) => this.#drop(id));
		visit.whenChanged(() => this.#refuseAll((from) => visit.hasBlocked(from)));
		// A dialog's own button may have been just where Allow is. The event does not bubble, so it is captured.
		document.addEventListener("close", () => this.#holdAllow(), true);
	}

	#receive(request: ConsentRequest): void {
		const { visit } = this;
		visit.learnLabel(request.from, request.label);
		const isKnown = this.#waiting.some(({ id }) => id === request.id); // it comes again at a reconnect
		if (!isKnown) this.#waiting.push(request);
		this.#showFirst();
	}

	#drop(id: string): void {
		this.#waiting = this.#waiting.filter((request) => request.id !== id);
		this.#showFirst();
	}

	#answer({ id, from }: ConsentRequest, accept: boolean, revocable?: boolean): void {
		this.visit.client.consent(id, accept, { revocable });
		// The asker's other requests go to the back, so that they hold up nobody else's.
		this.#waiting.sort((a, b) => Number(a.from === from) - Number(b.from === from));
		this.#drop(id);
	}

	#refuseAll(isFrom: (process: string) => boolean): void {
		for (const request of this.#waiting.filter(({ from }) => isFrom(from))) this.#answer(request, false);
	}

	#showFirst(): void {
		const [first] = this.#waiting;
		const others = this.#waiting.length - 1;
		setText(this.#more, others > 0 ? `${counted(others, "more request")} waiting` : "");
		if (first === this.#shown) return;
		this.#shown = first;
		if (consentCard.contains(document.activeElement)) this.world.focus();
		consentCard.hidden = !first;
		consentCard.ariaLabel = first ? headline(this.visit, first) : null;
		fill(consentCard, ...(first ? this.#contentOf(first) : []));
		this.#holdAllow();
	}

	#contentOf(request: ConsentRequest): Child[] {
		const { visit } = this;
		const revocable = input("revocable", { type: "checkbox", checked: true });
		// The operator has no account to keep blocks in, and cannot be blocked.
		const mayBlock = visit.client.process !== operatorID && request.from !== operatorID;
		const ending = mayBlock
			? control("Block", () => block(visit, request.from), `Block ${visit.name(request.from)}`)
			: button("Refuse all of theirs", () => this.#refuseAll((from) => from === request.from));
		const refuse = button("Refuse", () => this.#answer(request, false));
		const allow = button("Allow", () => this.#answer(request, true, revocable.checked), primary);
		return [
			h("h2", {}, headline(visit, request)),
			h("p.quiet", {}, "In full: ", ...inFull(visit, request), "."),
			labelled("Keep the right to take this back", revocable),
			h("footer", {}, refuse, ending, allow),
			this.#more,
		];
	}

	#holdAllow(): void {
		clearTimeout(this.#arming);
		const allow = consentCard.querySelector<HTMLButtonElement>(".primary");
		if (!allow) return;
		allow.disabled = true;
		this.#arming = setTimeout(() => {
			allow.disabled = false;
		}, armingTime);
	}
}
