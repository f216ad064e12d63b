import { type Message, Refusal } from "minstance";
import type { App } from "./app.js";
import { button, type Child, fill, form, h, input } from "./dom.js";
import { attempt, control, priced } from "./flows/attempt.js";
import { greet } from "./flows/gestures.js";
import { takeLicence } from "./flows/trade.js";
import { notify } from "./notices.js";
import { operatorID } from "./roles.js";
import { VoiceControls } from "./voice/controls.js";
import { mutedWords } from "./words.js";

const kept = 50;
const longestShown = 2000;
/** Milliseconds after which a line leaves the screen. It is back while the chat is in use. */
const shownTime = 30_000;

const spoken = (text: string) => h("bdi", {}, text.slice(0, longestShown));

/**
 * Speech goes to those nearby. With no Persona, as for the operator, it goes to the Location in view.
 * The operator's lines have colours of their own, which depend on the sender's ID and never on a name or a text.
 */
export class Chat {
	readonly box = input("text", { ariaLabel: "Chat", maxLength: 500, required: false });
	/** The last announcement, which stays until it is dismissed. It shows even while a panel covers the chat. */
	readonly announcement = h("div.announcement", { role: "alert" });
	readonly #log = h("ol", { role: "log", ariaLabel: "Messages", tabIndex: -1 });
	readonly element: HTMLElement;
	readonly #speakers = new WeakMap<Element, string>();
	#muted = false;

	constructor(readonly app: App) {
		const { visit } = app;
		const wave = visit.client.persona && button("Wave", () => greet(visit).then(() => app.stage.canvas.focus()));
		const submit = form(
			(values) => attempt(() => this.#send(values("text"))),
			h("div.row", {}, this.box, h("button", {}, "Send"), wave),
		);
		this.element = h("section.chat", {}, this.#log, new VoiceControls(app).element, submit);
		this.box.addEventListener("focus", () => this.#showHistory(true));
		this.element.addEventListener("focusout", ({ relatedTarget }) => {
			const staysInChat = relatedTarget instanceof Node && this.element.contains(relatedTarget);
			if (!staysInChat) this.#showHistory(false);
		});
		visit.client.on("message", (message) => this.#receive(message));
		visit.whenChanged(() => this.#showMuting());
		visit.whenChanged(() => this.#dropBlocked());
	}

	async #send(text: string): Promise<void> {
		const { visit, position, stage } = this.app;
		this.box.value = "";
		stage.canvas.focus();
		if (!text) return;
		try {
			const to = visit.client.persona ? "@nearby" : visit.locationsAt(position)[0]?.id;
			if (!to) throw new Error("you are in no Location, so nobody would hear that");
			await visit.client.mmSend(to, text, priced(visit, "send a message"));
		} catch (error) {
			const isMuted = error instanceof Refusal && error.kind === "Muted";
			if (!isMuted) this.box.value ||= text; // so that it need not be typed again
			throw error;
		}
		this.app.say(visit.client.process, text);
		if (visit.client.process === operatorID) this.#showOfficial("Operator", text);
		else this.#show(h("li", {}, h("b.own", {}, "You"), " ", spoken(text)));
	}

	#showHistory(isShown: boolean): void {
		this.#log.classList.toggle("history", isShown);
		this.#log.scrollTop = this.#log.scrollHeight;
	}

	#showMuting(): void {
		const { muting, client } = this.app.visit;
		const usual = client.process === operatorID ? "Speak here as the operator" : "Say something";
		this.box.placeholder = muting ? "You are muted" : usual;
		if (muting && !this.#muted) notify(mutedWords(muting.until), { bad: true, stay: true });
		if (!muting && this.#muted) notify("You may speak again.");
		this.#muted = muting !== undefined;
	}

	#dropBlocked(): void {
		const isBlocked = (line: Element) => this.app.visit.hasBlocked(this.#speakers.get(line) ?? "");
		for (const line of [...this.#log.children].filter(isBlocked)) line.remove();
	}

	#receive(message: Message): void {
		const { visit } = this.app;
		const { from, label, text, location, offer } = message;
		if (message.command || message.warning) return; // the Universe panel tells of these
		visit.learnLabel(from, label);
		if (message.announcement && from === operatorID) {
			this.#announce(text);
		} else if (!location) {
			const buying = offer && control("Buy Licence…", () => takeLicence(visit, message));
			if (from === operatorID) this.#showOfficial("Operator to you", text);
			else this.#showFrom(from, h("small", {}, "to you "), spoken(text), buying);
			void visit.refresh();
		} else if (from === visit.client.process) {
			return;
		} else if (from === operatorID) {
			this.#showOfficial("Operator", text);
		} else if (message.nearby || this.#inEarshot(from)) {
			this.app.say(from, text);
			this.#showFrom(from, spoken(text));
		}
	}

	#inEarshot(process: string): boolean {
		return this.app.visit.company().some(([id]) => id === process);
	}

	#announce(text: string): void {
		const dismiss = button("×", () => fill(this.announcement), { ariaLabel: "Dismiss the announcement" });
		fill(this.announcement, h("p", {}, h("b", {}, "From the operator"), spoken(text)), dismiss);
		this.#showOfficial("Announcement", text);
	}

	#showOfficial(title: string, text: string): void {
		this.#show(h("li.official", {}, h("b", {}, title), " ", spoken(text)));
		// A headset shows notices but no chat, and the operator has no head to speak over.
		if (this.app.headset.active) notify(`${title}: ${text.slice(0, longestShown)}`);
	}

	/** The name leads to the person, so that a pest is two clicks from being blocked or muted. */
	#showFrom(process: string, ...content: Child[]): void {
		const name = h("bdi", {}, this.app.visit.name(process));
		const speaker = h("button.link.name", { type: "button", onclick: () => this.app.onPerson(process) }, name);
		const line = h("li", {}, speaker, " ", ...content);
		this.#speakers.set(line, process);
		this.#show(line);
	}

	#show(line: HTMLElement): void {
		this.#log.append(line);
		setTimeout(() => line.classList.add("old"), shownTime);
		if (this.#log.children.length > kept) this.#log.firstChild?.remove();
		this.#log.scrollTop = this.#log.scrollHeight;
	}
}
