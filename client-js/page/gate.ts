// The cards that stand in place of a visit: the way in, and why it has ended.
import { type Client, ConnectionError, connect, register } from "minstance";
import { iconURL, worldURL } from "./address.js";
import { ask } from "./dialog.js";
import { button, type Child, fill, form, h, input, labelled, primary } from "./dom.js";
import { absentees, discard, discardOwn, forget, keep, type Person, recall, remember, slot } from "./identity.js";
import { Login } from "./login.js";
import type { LoginSettings } from "./provider.js";
import { sentence, titleOf } from "./words.js";

/** What the server's capabilities say of who may come in. */
export interface Admission {
	world: string;
	registration: "open" | "closed";
	login?: LoginSettings;
}

/** A card over the world, for when there is no visit. */
export function showCard(title: string, ...content: Child[]): HTMLElement {
	const card = h("main.gate.card", {}, h("img", { src: iconURL, alt: "" }), h("h1", {}, title), ...content);
	document.body.append(card);
	card.querySelector<HTMLElement>("input, button")?.focus();
	return card;
}

function forgetTab(): void {
	forget();
	Login.drop();
}

/** Connects as whoever has just logged in, or whoever this tab was. Otherwise it returns what to say of that. */
async function resume(settings: LoginSettings | undefined): Promise<Client | string> {
	let login: Login | undefined;
	try {
		login = settings && ((await Login.finish(settings)) ?? (await Login.recall(settings)));
	} catch (error) {
		return sentence(error);
	}
	const token = login?.token ?? (await recall());
	if (!token) return "";
	return connect(worldURL, { token }).catch((error: unknown) => {
		// One who is only kicked keeps their token, to come back with.
		if (!(error instanceof ConnectionError) || error.code !== "unauthorised" || error.removed) throw error;
		forgetTab();
		return login?.expired ? "Your log-in has expired." : `The world did not let you in. ${sentence(error)}`;
	});
}

const invitationSlot = slot("invitation");

/**
 * The invitation in a link that ends in #invite=TOKEN. It is taken out of the address, so that it is
 * not passed on. The tab holds it until someone enters, so that a reload does not lose it.
 */
function takeInvitation(): string | undefined {
	const invitation = new URLSearchParams(location.hash.slice(1)).get("invite");
	if (!invitation) return invitationSlot.read();
	history.replaceState(null, "", location.pathname);
	invitationSlot.write(invitation);
	return invitation;
}

function returning(person: Person, enter: () => unknown, forgotten: () => void): HTMLElement {
	const { name, token } = person;
	const drop = async () => {
		const warning = h("p", {}, "Only this browser has their token. What they own will be out of reach for good.");
		if (!(await ask({ title: `Forget ${name}?`, confirm: "Forget" }, warning))) return;
		discard(token);
		row.remove();
		forgotten();
	};
	const forgetting = button("Forget…", drop, { className: "link", ariaLabel: `Forget ${name}` });
	const row = h("div.row.returning", {}, button(`Continue as ${name}`, enter), forgetting);
	return row;
}

function welcomeOf({ registration, login }: Admission, invited: boolean): string {
	const how = login ? "Log in, or pick a name and walk in." : "Pick a name and walk in.";
	if (invited) return `You are invited to a shared 3D world. ${how}`;
	if (registration === "open") return `A shared 3D world. ${how}`;
	if (login) return "A shared 3D world. Log in to enter.";
	return "Registration is closed. Ask this world's operator for an invitation or a token.";
}

/** What the card asks for. With "nothing" it has only the log-in button. */
type Question = "name" | "token" | "nothing";

/** Connects as whoever this tab was, or asks for a name, a token or a log-in until one works. */
export async function admit(admission: Admission, shown: (card: Element) => void): Promise<Client> {
	const invitation = takeInvitation();
	const resumed = await resume(admission.login);
	if (typeof resumed !== "string") {
		invitationSlot.clear();
		return resumed;
	}
	const people = await absentees();
	// A link that is pasted over this page's address loads nothing by itself.
	window.onhashchange = () => location.reload();
	return new Promise((resolve) => {
		const problem = h("p.problem", { role: "alert" }, resumed);
		const fields = h("fieldset");
		/** Takes a step with the card's controls off, and shows why if it fails. */
		const trying = async (step: () => Promise<void>) => {
			fields.disabled = true;
			await step().catch((error: unknown) => fill(problem, wordsOf(error)));
			fields.disabled = false;
			(fields.querySelector("input") ?? fields.querySelector("button"))?.focus();
		};
		const enter = (name: string, known: string) =>
			trying(async () => {
				const token = known || (await register(worldURL, { name, invitation })).token;
				if (!known) keep({ name, token });
				const client = await connect(worldURL, { token });
				Login.drop();
				invitationSlot.clear();
				remember(token);
				window.onhashchange = null;
				card.remove();
				resolve(client);
			});

		const { login } = admission;
		const mayRegister = admission.registration === "open" || invitation !== undefined;
		const asOperator = location.hash === "#operator";
		const usual: Question = mayRegister ? "name" : login ? "nothing" : "token";
		const link = (text: string, question: Question) => button(text, () => show(question), { className: "link" });
		const show = (question: Question) => {
			// To register anew would lose what they own, and spend another use of an invitation.
			const comeBack = list.querySelector("button");
			const isReturning = comeBack !== null && question === usual && !asOperator;
			comeBack?.classList.toggle("primary", isReturning);
			const main = isReturning ? {} : primary;
			fill(
				fields,
				isReturning && list,
				isReturning && h("p.quiet", {}, "Or enter as someone else."),
				question === "name" && labelled("Your name", input("name", { maxLength: 40, pattern: ".*\\S.*" })),
				question === "token" &&
					labelled(asOperator ? "Operator's token" : "Your token", input("token", { type: "password" })),
				question !== "nothing" && h("button", main, "Enter"),
				login && button("Log in", () => trying(() => Login.begin(login)), question === "nothing" ? main : {}),
				comeBack !== null && !isReturning && list,
				question === "token" ? mayRegister && link("I am new here", "name") : link("I have a token", "token"),
			);
		};
		const showFirst = () => show(asOperator ? "token" : usual);
		const rows = people.map((person) => returning(person, () => enter("", person.token), showFirst));
		const list = h("div.stack.people", {}, ...rows);
		showFirst();
		const greeting = people.length > 0 ? "Welcome back." : welcomeOf(admission, invitation !== undefined);
		const welcome = asOperator ? "Enter as this world's operator." : greeting;
		const submit = form((values) => enter(values("name"), values("token")), fields);
		const card = showCard(titleOf(admission.world), h("p", {}, welcome), submit, problem);
		shown(card);
	});
}

/** Returns nothing unless the visitor has logged in with OpenID Connect. */
export function logOutButton(): HTMLButtonElement | undefined {
	const login = Login.current;
	return login && button("Log out", () => login.logOut());
}

interface Ending {
	title: string;
	text: string;
	/** The words of the button that returns as the same person, if that can work. */
	comeBack?: string;
}

function endingOf(error: ConnectionError): Ending {
	const { why, reason, until } = error.removed ?? {};
	const given = reason ? ` The reason given: “${reason}”` : "";
	if (why === "kicked") {
		const when = until ? `from ${new Date(until).toLocaleString()}` : "at once";
		const text = `The operator has sent you out. You may come back ${when}.${given}`;
		return { title: "You have been sent out", text, comeBack: "Come back" };
	}
	if (why === "banned") return { title: "You have been shut out", text: `The operator has banned you.${given}` };
	if (why === "deleted") {
		return {
			title: "Your account has been deleted",
			text: "Your name, and what you placed, are gone from this world.",
		};
	}
	if (error.code === "replaced") {
		const text = "One person can be in one place. That tab has taken over from this one.";
		return { title: "You are here in another tab", text, comeBack: "Continue here" };
	}
	if (error.code !== "unauthorised") {
		return { title: "The connection has ended", text: sentence(error), comeBack: "Continue here" };
	}
	if (Login.current?.expired) {
		return { title: "Your log-in has expired", text: "The provider did not renew it. What you own is kept for you." };
	}
	return { title: "You have been shut out", text: `The world no longer accepts your token. ${sentence(error)}` };
}

function wordsOf(error: unknown): string {
	return error instanceof ConnectionError && error.removed ? endingOf(error).text : sentence(error);
}

export function showEnding(error: ConnectionError): void {
	const { title, text, comeBack } = endingOf(error);
	const alert = h("p", { role: "alert" }, text);
	const login = Login.current;
	const logIn = (settings: LoginSettings) => Login.begin(settings).catch((fault) => fill(alert, sentence(fault)));
	const restart = () => {
		forgetTab();
		location.reload();
	};
	if (error.removed?.why === "deleted") {
		discardOwn();
		Login.drop(); // or a reload would make a new account, unasked
	}
	showCard(
		title,
		alert,
		comeBack && button(comeBack, () => location.reload(), primary),
		!comeBack && !error.removed && login?.expired && button("Log in again", () => logIn(login.settings), primary),
		logOutButton() ?? button("Start again", restart),
	);
}
