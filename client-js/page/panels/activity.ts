import type { Client, PAResponse, Pose, Refusal, SeenAction } from "minstance";
import type { App } from "../app.js";
import { h } from "../dom.js";
import { warn } from "../flows/trade.js";
import { apart } from "../geometry.js";
import { notify } from "../notices.js";
import { operatorID } from "../roles.js";
import { isBuilding } from "../walking/places.js";
import { ackWords, findAll, findText, indented, refusalWords, subjectOf, waitWords } from "../words.js";
import type { Panel } from "./panel.js";

const kept = 100;
/** Milliseconds in which the same refusal of a step is not told again. */
const quietTime = 5000;
/** Actions whose Ack needs no notice. */
const plainToSee = new Set(["MM-Send", "MM-Animate", "Discover"]);

/** The feed of PA Responses in plain words, each with its document. */
export class Activity implements Panel {
	readonly title = "Activity";
	readonly #list = h("ol.feed");
	readonly element = h(
		"div",
		{},
		h("p.quiet", {}, "What the server decided. Open a line to see its document."),
		this.#list,
	);
	#lastStep = { words: "", time: 0 };

	constructor(readonly app: App) {
		const { client } = app.visit;
		const follow = (actor: Client) =>
			actor.on("response", ({ request, response, refusal }) => this.#tellResponse(request, response, refusal));
		follow(client);
		app.visit.host.onSignIn = follow;
		client.on("action", (action) => this.#tellAction(action));
		client.persona?.on("refused", ({ refusal, from, to }) => this.#tellStep(refusal, from, to));
	}

	#tellResponse(sent: string, response: PAResponse, refusal?: Refusal): void {
		const { visit } = this.app;
		const request: unknown = JSON.parse(sent);
		if (findAll(request, "DryRun").length > 0) return; // it is shown where the user points
		const name = (id: string) => visit.name(id);
		const words = refusal
			? this.#refusalWords(refusal, name(subjectOf(request) ?? ""))
			: ackWords(request, response, name, visit.capabilities.currency);
		this.#add(words, response.action, refusal, { Response: response.raw, Request: sent });
		if (refusal) warn(this.app.visit, words, refusal.missing);
		else if (!plainToSee.has(response.action) && findText(response.fields, "TransactionStatus") !== "Model")
			notify(words);
		if (refusal || plainToSee.has(response.action)) return;
		void visit.refresh(subjectOf(request));
		void visit.host.readScenery();
	}

	#refusalWords(refusal: Refusal, mover: string): string {
		const { visit } = this.app;
		if (refusal.kind === "TooSoon") return waitWords(refusal, visit.client.now());
		return refusalWords(refusal, mover, (id) => visit.name(id));
	}

	/** The server sets aside a Persona that stands on a held path, in the name of whoever holds it. */
	#tellAction({ by, action, item }: SeenAction): void {
		const { visit, position } = this.app;
		const { client } = visit;
		if (action !== "MM-Move" || item !== client.persona?.id || by === client.process) return;
		if (by === operatorID) {
			notify("The operator has changed the world where you stood, and you have been set aside.");
			return;
		}
		const [nearest] = [...client.scene.items.values()]
			.filter((other) => other.path && other.solid && !other.real && other.id !== item)
			.sort((a, b) => apart(a.position, position) - apart(b.position, position));
		const way = nearest ? `the way of ${visit.name(nearest.id)}` : `a path that ${visit.name(by)} holds`;
		const sent = client.scene.items.get(item ?? "")?.path;
		notify(sent ? `${visit.name(by)} has sent you on a path.` : `You stood in ${way}, and have been set aside.`, {
			bad: true,
		});
	}

	#tellStep(refusal: Refusal, from: Pose, to: Pose): void {
		const { visit, world } = this.app;
		const item = visit.item(visit.client.persona?.id ?? "");
		const hit = visit.client.scene.items.get(refusal.with ?? "");
		// Meeting a building's wall is part of walking, and the whole building turning red would be no help.
		if (item && !(hit && isBuilding(hit))) world.marks.refuse({ item, from, to }, refusal);
		const words =
			refusal.code === "MLocOOR"
				? "You are at the edge of the world."
				: refusalWords(refusal, "You", (id) => visit.name(id));
		if (words === this.#lastStep.words && performance.now() - this.#lastStep.time < quietTime) return;
		this.#lastStep = { words, time: performance.now() };
		const decoded = {
			Err: refusal.code,
			With: refusal.with,
			Normal: refusal.normal,
			Reached: refusal.reached,
			DescrMetadata: refusal.message,
		};
		this.#add(words, "MM-Move", refusal, {
			"Binary answer, decoded": JSON.stringify(decoded),
			"Binary step, decoded": JSON.stringify(to),
		});
		if (refusal.code !== "Clash") warn(this.app.visit, words, refusal.missing);
	}

	#add(words: string, action: string, refusal: Refusal | undefined, documents: Record<string, string>): void {
		const verdict = h("b", { className: refusal ? "bad" : "good" }, refusal?.code ?? "Ack");
		const summary = h(
			"summary",
			{},
			h("span", {}, words),
			h("small", {}, verdict, ` ${action} · ${new Date().toLocaleTimeString()}`),
		);
		const texts = Object.entries(documents).flatMap(([title, text]) => [
			h("h3", {}, title),
			h("pre", { tabIndex: 0 }, indented(text)),
		]);
		this.#list.prepend(h("li", {}, h("details", {}, summary, ...texts)));
		this.#list.children[kept]?.remove();
	}
}
