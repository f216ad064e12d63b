import type { Command, Message } from "minstance";
import { h, refiller } from "../dom.js";
import { notify } from "../notices.js";
import type { Visit } from "../visit.js";
import { commandWords, sentence, warningWords } from "../words.js";

const [commandsListed, warningsListed] = [8, 4];
const statusWords = { pending: "Waiting", done: "Done", failed: "Failed", "timed-out": "Timed out" };
const statusClasses = { pending: "waiting", done: "good", failed: "bad", "timed-out": "bad" };

/** What the user has asked of devices and what came of it, and the warnings about R-Items. */
export class Commands {
	readonly element = h("div.stack");
	readonly #fill = refiller(this.element);
	#commands: Command[] = [];
	#warnings: { text: string; sent: string }[] = [];
	#reading = Promise.resolve();

	constructor(readonly visit: Visit) {
		visit.client.on("response", ({ response }) => response.fields.CommandID && this.read());
		visit.client.on("message", (message) => this.#receive(message));
	}

	/** In turn, so that an old answer never replaces a new one. */
	read(): void {
		this.#reading = this.#reading.then(async () => {
			this.#commands = await this.visit.client.commands().catch(() => this.#commands);
			this.#show();
		});
	}

	#name = (id: string) => this.visit.name(id);

	#receive({ command, warning, sent }: Message): void {
		if (command) {
			const { status, reason } = command;
			const words = `${statusWords[status]}: ${commandWords(command, this.#name)}.`;
			notify(reason ? `${words} ${sentence(reason)}` : words, { bad: status !== "done" });
			this.read();
		} else if (warning) {
			const text = warningWords(warning, this.#name);
			notify(text, { bad: true });
			this.#warnings = [{ text, sent }, ...this.#warnings].slice(0, warningsListed);
			this.#show();
		}
	}

	#show(): void {
		const row = (text: string, verdict: string, className: string, time: string, remark?: string) => {
			const details = [new Date(time).toLocaleTimeString(), remark].filter(Boolean).join(" · ");
			return h("li", {}, h("span", {}, text), h("small", {}, h("b", { className }, verdict), ` ${details}`));
		};
		const list = (title: string, rows: HTMLElement[]) =>
			rows.length > 0 ? [h("h3", {}, title), h("ol.feed.brief", { ariaLabel: title }, ...rows)] : [];
		const commandRow = (command: Command) => {
			const { status, issued, reason } = command;
			return row(
				sentence(commandWords(command, this.#name)),
				statusWords[status],
				statusClasses[status],
				issued,
				reason,
			);
		};
		const commands = this.#commands.slice(-commandsListed).reverse();
		this.#fill([commands, this.#warnings], () => [
			...list(
				"Warnings",
				this.#warnings.map(({ text, sent }) => row(text, "Warning", "bad", sent)),
			),
			...list("Commands", commands.map(commandRow)),
		]);
	}
}
