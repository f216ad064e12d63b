// Writes a Discover, and reads what it found.
import type { Complements } from "./documents.js";
import { dig } from "./json.js";
import { heed } from "./options.js";
import type { Amount, PAResponse, Vec3 } from "./types.js";

/** What is found meets every condition. */
export interface Search {
	/** Words that are each in the ID or the name. */
	text?: string;
	/** In this Location, at any depth. It is also the frame of `near`. */
	location?: string;
	near?: Vec3;
	/** Metres from `near`. */
	range?: number;
	owner?: string;
	qualifier?: string;
	forSale?: boolean;
	maxPrice?: Amount;
}

export interface Finding {
	kind: "item" | "location";
	id: string;
	name?: string;
	owner?: string;
	/** The innermost Location that holds it, if the caller may know. */
	in?: string;
	price?: Amount;
}

export function searchComplements(search: Search, after: string | undefined): Complements {
	heed("discover", search, ["text", "location", "near", "range", "owner", "qualifier", "forSale", "maxPrice"]);
	const DiscoveryRequest = {
		Text: search.text,
		MLocationID: search.location,
		Near: search.near,
		Range: search.range,
		OwnerID: search.owner,
		Qualifier: search.qualifier,
		ForSale: search.forSale,
		MaxPrice: search.maxPrice,
		After: after,
	};
	return { 1: ["With", { Discovery: { DiscoveryRequest } }] };
}

export function readFindings({ fields }: PAResponse): { findings: Finding[]; next: string | undefined } {
	const page = dig(fields, "Discovery", "DiscoveryResponse");
	const read = (kind: Finding["kind"], list: string, key: string) =>
		((dig(page, list) ?? []) as Record<string, string | undefined>[]).map((entry) => ({
			kind,
			id: String(entry[key]),
			name: entry.Name,
			owner: entry.OwnerID,
			in: entry.In,
			price: entry.Price,
		}));
	return {
		findings: [...read("location", "MLocations", "MLocationID"), ...read("item", "Items", "ItemID")],
		next: (dig(page, "Next") as string | undefined) || undefined,
	};
}
