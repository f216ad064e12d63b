import type { Message } from "minstance";
import type { App } from "./app.js";
import { button, form, h, input } from "./dom.js";
import { attempt, priced } from "./flows/attempt.js";
import { greet } from "./flows/gestures.js";
import { takeLicence } from "./flows/trade.js";

const kept = 50;

/** Speech goes to the Location that the speaker is in, and is shown to those who can see the speaker. */
export class Chat {
	readonly box = input("text", {
		placeholder: "Say something",
		ariaLabel: "Chat",
		maxLength: 500,
		required: false,
	});
	readonly #log = h("ol", { role: "log", ariaLabel: "Messages" });
	readonly element: HTMLElement;

	constructor(readonly app: App) {
		const wave =
			app.visit.client.persona && button("Wave", () => greet(app.visit).then(() => app.stage.canvas.focus()));
		const submit = form(
			(values) => attempt(() => this.#send(values("text"))),
			h("div.row", {}, this.box, h("button", {}, "Send"), wave),
		);
		this.element = h("section.chat", {}, this.#log, submit);
		app.visit.client.on("message", (message) => this.#receive(message));
	}

	async #send(text: string): Promise<void> {
		const { visit, position, stage } = this.app;
		this.box.value = "";
		stage.canvas.focus();
		const [here] = visit.locationsAt(position);
		if (!text || !here) return;
		await visit.client.mmSend(here.id, text, priced(visit, "send a message"));
		this.app.say(visit.client.process, text);
		this.#show("You", text);
	}

	#receive(message: Message): void {
		const { visit } = this.app;
		const { from, text, location, offer } = message;
		if (message.command || message.warning) return; // the Universe panel tells of these
		if (!location) {
			this.#show(
				`${visit.name(from)} to you`,
				text,
				offer && button("Buy Licence…", () => attempt(() => takeLicence(visit, message))),
			);
			void visit.refresh("");
		} else if (from !== visit.client.process && this.#inEarshot(from)) {
			this.app.say(from, text);
			this.#show(visit.name(from), text);
		}
	}

	#inEarshot(process: string): boolean {
		return this.app.visit.company().some(([id]) => id === process);
	}

	#show(speaker: string, text: string, action?: HTMLElement): void {
		this.#log.append(h("li", {}, h("b", {}, h("bdi", {}, speaker)), " ", h("bdi", {}, text.slice(0, 2000)), action));
		if (this.#log.children.length > kept) this.#log.firstChild?.remove();
		this.#log.scrollTop = this.#log.scrollHeight;
	}
}
