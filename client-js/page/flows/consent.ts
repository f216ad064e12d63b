import type { ConsentRequest } from "minstance";
import { ask } from "../dialog.js";
import { h, input, labelled } from "../dom.js";
import type { Visit } from "../visit.js";
import { doing, findAll, findText } from "../words.js";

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

/** Shows consent requests one after another, and drops any that is withdrawn. */
export function answerConsents(visit: Visit): void {
	const { client } = visit;
	const waiting = new Map<string, AbortController>();
	let queue = Promise.resolve();
	const show = async (request: ConsentRequest, signal: AbortSignal) => {
		if (signal.aborted) return;
		const values = await ask(
			{ title: headline(visit, request), confirm: "Allow", cancel: "Refuse", unbidden: true, signal },
			h("p.quiet", {}, `In full: ${localTimes(request.text)}.`),
			labelled("Keep the right to take this back", input("revocable", { type: "checkbox", checked: true })),
		);
		if (!signal.aborted)
			client.consent(request.id, values !== undefined, { revocable: values && values("revocable") !== "" });
		waiting.delete(request.id);
	};
	client.on("withdrawn", (id) => waiting.get(id)?.abort());
	client.on("consent", (request) => {
		visit.learnLabel(request.from, request.label);
		const withdrawal = new AbortController();
		waiting.set(request.id, withdrawal);
		queue = queue.then(() => show(request, withdrawal.signal));
	});
}
