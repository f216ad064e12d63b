import { type Client, ConnectionError, connect, register } from "minstance";
import { ask } from "./dialog.js";
import { button, type Child, fill, form, h, input, labelled, submitButton } from "./dom.js";
import { absentees, discard, forget, keep, type Person, recall, remember } from "./identity.js";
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

/** The invitation in a link such as /#invite=TOKEN. It is taken out of the address, so that it is not passed on. */
function takeInvitation(): string | undefined {
	const invitation = new URLSearchParams(location.hash.slice(1)).get("invite");
	if (invitation) history.replaceState(null, "", location.pathname);
	return invitation || undefined;
}

function returning(person: Person, enter: () => unknown): HTMLElement {
	const { name, token } = person;
	const drop = async () => {
		const warning = h("p", {}, "Only this browser has their token. What they own will be out of reach for good.");
		if (!(await ask({ title: `Forget ${name}?`, confirm: "Forget" }, warning))) return;
		discard(token);
		row.remove();
	};
	const forgetting = button("Forget…", drop, { className: "link", ariaLabel: `Forget ${name}` });
	const row = h("div.row.returning", {}, button(`Continue as ${name}`, enter), forgetting);
	return row;
}

/** Connects as whoever this tab was, or asks for a name or a token until one works. */
export async function admit(world: string, open: boolean, shown: (card: Element) => void): Promise<Client> {
	const invitation = takeInvitation();
	const resumed = await resume();
	if (typeof resumed !== "string") return resumed;
	const people = await absentees();
	// A link that is pasted over this page's address loads nothing by itself.
	window.onhashchange = () => location.reload();
	return new Promise((resolve) => {
		const problem = h("p.problem", { role: "alert" }, resumed);
		const fields = h("fieldset");
		const enter = async (name: string, known: string) => {
			fields.disabled = true;
			try {
				const token = known || (await register(location.origin, { name, invitation })).token;
				if (!known) keep({ name, token });
				const client = await connect(location.origin, { token });
				remember(token);
				window.onhashchange = null;
				card.remove();
				resolve(client);
			} catch (error) {
				problem.textContent = sentence(error);
				fields.disabled = false;
				fields.querySelector("input")?.focus();
			}
		};
		const mayRegister = open || invitation !== undefined;
		const show = (byName: boolean) => {
			fill(
				fields,
				byName
					? labelled("Your name", input("name", { maxLength: 40, pattern: ".*\\S.*" }))
					: labelled("Your token", input("token", { type: "password" })),
				submitButton("Enter"),
				people.length > 0 && list,
				mayRegister && button(byName ? "I have a token" : "I am new here", () => show(!byName), { className: "link" }),
			);
		};
		const list = h("div.stack.people", {}, ...people.map((person) => returning(person, () => enter("", person.token))));
		const welcome = mayRegister
			? `${invitation ? "You are invited to a" : "A"} shared 3D world. Pick a name and walk in.`
			: "Registration is closed. Ask this world's operator for an invitation or a token.";
		show(mayRegister);
		const submit = form((values) => enter(values("name"), values("token")), fields);
		const card = showCard(titleOf(world), h("p", {}, welcome), submit, problem);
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
