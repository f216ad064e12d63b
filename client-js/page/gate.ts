import { type Client, ConnectionError, connect } from "minstance";
import { button, type Child, fill, form, h, input, labelled, submitButton, type Values } from "./dom.js";
import { forget, recall, remember } from "./identity.js";
import { sentence, titleOf } from "./words.js";

/** A card over the world, for when there is no visit. */
export function showCard(title: string, ...content: Child[]): HTMLElement {
	const card = h("main.gate.card", {}, h("img", { src: "/assets/icon.svg", alt: "" }), h("h1", {}, title), ...content);
	document.body.append(card);
	card.querySelector<HTMLElement>("input, button")?.focus();
	return card;
}

async function resume(): Promise<Client | string> {
	const token = await recall();
	if (!token) return "";
	return connect(location.origin, { token }).catch((error: unknown) => {
		if (!(error instanceof ConnectionError) || error.code !== "unauthorised") throw error;
		forget();
		return "The world no longer accepts this tab's token.";
	});
}

/** Connects as whoever this tab was, or asks for a name or a token until one works. */
export async function admit(world: string, open: boolean, shown: (card: Element) => void): Promise<Client> {
	const resumed = await resume();
	if (typeof resumed !== "string") return resumed;
	return new Promise((resolve) => {
		const problem = h("p.problem", { role: "alert" }, resumed);
		const fields = h("fieldset");
		const enter = async (values: Values) => {
			fields.disabled = true;
			try {
				const client = await connect(
					location.origin,
					values("token") ? { token: values("token") } : { name: values("name") },
				);
				remember(client.token);
				card.remove();
				resolve(client);
			} catch (error) {
				problem.textContent = sentence(error);
				fields.disabled = false;
				fields.querySelector("input")?.focus();
			}
		};
		const show = (byName: boolean) => {
			fill(
				fields,
				byName
					? labelled("Your name", input("name", { maxLength: 40, pattern: ".*\\S.*" }))
					: labelled("Your token", input("token", { type: "password" })),
				submitButton("Enter"),
				open && button(byName ? "I have a token" : "I am new here", () => show(!byName), { className: "link" }),
			);
		};
		const welcome = open
			? "A shared 3D world. Pick a name and walk in."
			: "Registration is closed. Ask this world's operator for a token.";
		show(open);
		const card = showCard(titleOf(world), h("p", {}, welcome), form(enter, fields), problem);
		shown(card);
	});
}

const endings: Partial<Record<ConnectionError["code"], [string, string]>> = {
	replaced: ["You are here in another tab", "One person can be in one place. That tab has taken over from this one."],
	unauthorised: ["You have been shut out", "The world no longer accepts your token. The operator may have banned it."],
};

export function showEnding(error: ConnectionError): void {
	const [title, text] = endings[error.code] ?? ["The connection has ended", sentence(error)];
	const restart = () => {
		forget();
		location.reload();
	};
	showCard(
		title,
		h("p", { role: "alert" }, text),
		error.code !== "unauthorised" && button("Continue here", () => location.reload(), { className: "primary" }),
		button("Start again", restart),
	);
}
