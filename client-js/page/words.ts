// Says in plain words what the server has decided.
import type { Command, Message, PAResponse, Refusal } from "minstance";

type Namer = (id: string) => string;

const generatedID = /\b(?:process|persona|item)-[0-9a-z]{10,11}\b/g;
const capitalised = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);

export const isGeneratedID = (word: string) => word.match(generatedID)?.[0] === word;

/** "sea-wall" reads better as "Sea wall". An ID that the server made up says nothing, and is shortened. */
export function titleOf(id: string): string {
	const short = id.replace(generatedID, (whole) => whole.replace(/-.*(.{4})$/, " $1"));
	return capitalised(short.replace(/^@/, "the ").replace(/[-_]/g, " "));
}

export function sentence(error: unknown): string {
	return `${capitalised(error instanceof Error ? error.message : String(error)).replace(/\.$/, "")}.`;
}

/** What a Right to each action allows with an Item. */
const verbs: Record<string, string> = {
	"MM-Move": "move",
	"MM-Add": "place",
	"MU-Add": "place",
	"MU-Move": "move",
	"MM-Animate": "animate",
	"Property Change": "resize",
	Modify: "modify",
	Convert: "convert",
	Hide: "put away",
};

/** As in "you may …". */
export function doing(action: string, target: string, isLocation: boolean): string {
	if (isLocation && action === "MM-Move") return `enter ${target}`;
	if (action === "Fly") return `fly in ${target}`;
	if (action === "Trajectory") return isLocation ? `hold a timed path in ${target}` : `send ${target} on a timed path`;
	if (isLocation && action === "MU-Move") return `move things in ${target}`;
	if (isLocation && verbs[action] === "place") return `place things in ${target}`;
	return verbs[action] ? `${verbs[action]} ${target}` : `use ${action} on ${target}`;
}

/** Every value under a key, at any depth. */
export function findAll(document: unknown, key: string): unknown[] {
	if (typeof document !== "object" || document === null) return [];
	return Object.entries(document).flatMap(([name, value]) => (name === key ? [value] : findAll(value, key)));
}

export function findText(document: unknown, ...keys: string[]): string | undefined {
	return keys.flatMap((key) => findAll(document, key)).find((value) => typeof value === "string");
}

export const subjectOf = (request: unknown) => findText(request, "ItemID", "Item", "RItemID", "HideID", "AssetID");

/** Orders names as people do, with "Guest 2" before "Guest 10". */
export const byName = new Intl.Collator(undefined, { numeric: true }).compare;

export const counted = (count: number, thing: string) => `${count} ${thing}${count === 1 ? "" : "s"}`;

/** A moment in the reader's own time zone, with the date unless that is today. */
export function timeWords(time: string | number): string {
	const moment = new Date(time);
	const isToday = moment.toDateString() === new Date().toDateString();
	return moment.toLocaleString(undefined, { dateStyle: isToday ? undefined : "medium", timeStyle: "short" });
}

export function mutedWords(until: string | number | undefined): string {
	return `The operator has muted you${until === undefined ? "" : ` until ${timeWords(until)}`}.`;
}

/** For an action that came too soon after the last. `now` is the server's clock. */
export function waitWords({ when = 0, response }: Refusal, now: number): string {
	const wait = counted(Math.max(1, Math.ceil(when - now)), "second");
	if (response?.action === "MM-Send") return `You are writing too fast, and that was not sent. Wait ${wait}.`;
	return `You have only just gone back to the spawn. Try again in ${wait}.`;
}

export function refusalWords(refusal: Refusal, mover: string, name: Namer, { dryRun = false } = {}): string {
	if (refusal.kind === "Muted") return mutedWords(refusal.when && refusal.when * 1000);
	if (refusal.code === "Clash") {
		const hit = refusal.with ? name(refusal.with) : "something hidden";
		return `${mover} ${dryRun || refusal.when ? "would run" : "ran"} into ${hit}.`;
	}
	const { missing } = refusal;
	const target = missing?.location ?? missing?.item;
	// A quota names the Right that would lift it, and its own sentence says more.
	if (missing && target && refusal.kind !== "PublicLimit") {
		return `You may not ${doing(missing.action, name(target), missing.location !== undefined)}.`;
	}
	return sentence(refusal.message.replace(generatedID, name));
}

export function ackWords(request: unknown, { action, fields }: PAResponse, name: Namer, currency: string): string {
	const subject = name(subjectOf(request) ?? findText(request, "MLocationID", "ProcessID") ?? "");
	const place = () => name(findText(request, "MLocationID", "ULocationID") ?? "");
	const price = `${findText(fields.SPM, "Amount")} ${currency}`;
	const has = (key: string) => findAll(request, key).length > 0;
	if (findText(fields.SPM, "TransactionStatus") === "Model") return `${action} costs ${price}.`;
	const asked = (verb: string) => (fields.CommandID ? `Asked the devices to ${verb} ${subject}.` : undefined);
	const moved = () =>
		has("Stop") ? `Stopped ${subject}.` : has("Time") ? `Sent ${subject} on its way.` : `Moved ${subject}.`;
	const lines: Record<string, () => string> = {
		Identify: () => `Made ${findText(request, "Name") ?? "an Item"}.`,
		Modify: () => `Made a new version of ${subject}.`,
		Convert: () => `Converted ${subject} to ${findText(request, "ModelQualifier")}.`,
		"MM-Add": () => (has("Spawn") ? "You are back at the spawn." : `Placed ${subject} in ${place()}.`),
		"MU-Add": () => asked("place") ?? `Recorded that ${subject} stands in ${place()}.`,
		"MM-Move": moved,
		"MU-Move": () => asked(has("Stop") ? "stop" : "move") ?? moved(),
		"MM-Animate": () => (has("Stop") ? `Ended the animation of ${subject}.` : `Animated ${subject}.`),
		Discover: () => `Searched for “${findText(request, "Text")}”.`,
		"MM-Send": () => "Sent your message.",
		"Property Change": () => `Resized ${subject}.`,
		Hide: () => `${has("Destroy") ? "Deleted" : "Put away"} ${subject}.`,
		Post: () =>
			has("Withdraw")
				? `Took ${subject} off sale.`
				: `Offered ${subject} for ${findText(request, "Price")} ${currency}.`,
		License: () => `${has("Price") ? "Offered" : "Granted"} a Licence to ${subject}.`,
		Transact: () => (has("AssetID") ? `Bought ${subject} for ${price}.` : `Paid ${price}.`),
		"Rights Change": () => {
			const holder = findText(request, "To");
			const deed = doing(findText(request, "ProcessActionID") ?? "", subject, has("MLocationID"));
			return `${holder ? name(holder) : "You"} may ${has("Remove") ? "no longer" : "now"} ${deed}.`;
		},
	};
	return lines[action]?.() ?? `${action} was done.`;
}

export function commandWords({ action, item, scene, location }: Command, name: Namer): string {
	return `${verbs[action] ?? "show"} ${name(item ?? scene ?? "")} in ${name(location)}`;
}

export function warningWords(warning: NonNullable<Message["warning"]>, name: Namer): string {
	const [found, other] = [warning.item, warning.with].map((id) => (id ? name(id) : "something hidden"));
	return sentence(`${found} was found ${warning.when ? "in the way of" : "overlapping"} ${other}`);
}

/** Lays out JSON without parsing it, so that its numbers stay as they were sent. */
export function indented(json: string): string {
	let depth = 0;
	const line = () => `\n${"  ".repeat(depth)}`;
	return json.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|\[[-\d.,e]*\]|\{\}|[{}[\],:]/g, (token) => {
		if (token.length > 1) return token;
		if (token === ":") return ": ";
		if ("{[".includes(token)) depth++;
		if (!"}]".includes(token)) return token + line();
		depth--;
		return line() + token;
	});
}
