// What an owner has allowed others, and taking it back.
import type { Holding } from "minstance";
import { ask } from "../dialog.js";
import { h, labelled, select } from "../dom.js";
import { notify } from "../notices.js";
import type { Visit } from "../visit.js";
import { byName, doing, timeWords } from "../words.js";
import { priced } from "./attempt.js";

/** Lists the grants on one of the visitor's own Locations or Items, and removes the one that is chosen. */
export async function reviewGrants(visit: Visit, target: { location: string } | { item: string }): Promise<void> {
	const { client } = visit;
	const isLocation = "location" in target;
	const name = visit.name(isLocation ? target.location : target.item);
	// One that names both an Item and a Location takes a request that the SDK's rightsChange cannot write.
	const isPlain = ({ verb, holder, item, location }: Holding) =>
		verb === "May" && holder !== client.process && !(item && location);
	const grants = (await client.rights(target)).filter(isPlain);
	if (grants.length === 0) {
		notify(`Nobody has been given a Right to ${name}.`);
		return;
	}
	grants.sort((a, b) => byName(visit.name(a.holder), visit.name(b.holder)));
	const isRevocable = (grant: Holding) => grant.revocableBy?.includes(client.process);
	const deed = (grant: Holding) => doing(grant.action, name, isLocation);
	const wordsOf = (grant: Holding) => {
		const end = grant.until ? ` until ${timeWords(grant.until)}` : "";
		return `${visit.name(grant.holder)} may ${deed(grant)}${end}${isRevocable(grant) ? "" : " (they must agree)"}`;
	};
	const choice = select(
		"grant",
		grants.map((grant, index) => [`${index}`, wordsOf(grant)]),
	);
	choice.size = Math.min(grants.length + 1, 8);
	choice.selectedIndex = -1;
	const values = await ask(
		{ title: `Rights to ${name}`, confirm: "Take back", cancel: "Close", grave: true },
		labelled("Choose one to take back", choice),
		h("p.quiet", {}, "What is open to all is not listed."),
	);
	const chosen = values && grants[Number(values("grant"))];
	if (!chosen) return;
	if (!isRevocable(chosen)) notify(`Waiting for ${visit.name(chosen.holder)} to agree…`, { stay: true });
	const change = { ...target, to: chosen.holder, actions: [chosen.action], remove: true };
	await client.rightsChange(change, priced(visit, `take back a Right to ${name}`));
}
