// Writes the standard's request documents and reads its responses.
import { Refusal, type RefusalCode } from "./errors.js";
import { dig, parseExact } from "./json.js";
import type { Amount, PAResponse, Pose, Quote, Rights, Vec3 } from "./types.js";

/** Each action's Header code, and the numbers of the complements that take Model Rights and an SPM. */
const catalogue = {
	Convert: ["CVP", 6, 7],
	Discover: ["DSP", 2, 3],
	Hide: ["HDP", 2, 3],
	Identify: ["IDF", 3, 5],
	License: ["LCS", 0, 5],
	"MM-Add": ["2DP", 5, 6],
	"MM-Animate": ["2AP", 5, 6],
	"MM-Move": ["2MP", 5, 6],
	"MM-Send": ["MSP", 3, 4],
	Modify: ["MOP", 4, 5],
	"MU-Actuate": ["3CP", 6, 7],
	"MU-Add": ["3DP", 4, 5],
	"MU-Move": ["3MP", 6, 7],
	"MU-Send": ["3SP", 3, 4],
	Post: ["PTP", 0, 5],
	"Property Change": ["PCP", 10, 11],
	Register: ["RGP", 0, 0],
	"Rights Change": ["RCP", 0, 4],
	Transact: ["TRP", 3, 2],
	"UM-Actuate": ["1AP", 5, 6],
	"UM-Capture": ["1CP", 3, 4],
	"UM-Send": ["1SP", 3, 4],
	Validate: ["VLP", 0, 3],
} as const;

const dryRunSlot = 12;

export type ActionName = keyof typeof catalogue;

/** Complements by their number, each a preposition and its members. */
export type Complements = Record<number, [preposition: string, members: Record<string, unknown>]>;

/** A pose whose orientation may be left to the server. */
export interface Place {
	position: Vec3;
	orientation?: Vec3;
}

export const takesRights = (action: ActionName) => catalogue[action][1] !== 0;

const stemOf = (action: string) => action.replace(/[- ]/g, "");

export function newID(): string {
	return Array.from(crypto.getRandomValues(new Uint32Array(3)), (part) => part.toString(36)).join("-");
}

export function writeRequest(
	action: ActionName,
	paid: string,
	complements: Complements,
	shared: { Rights?: object; SPM?: object; DryRun?: true } = {},
): string {
	const [code, rightsSlot, spmSlot] = catalogue[action];
	const all: Complements = {
		...complements,
		[spmSlot]: ["With", { SPM: shared.SPM }],
		[dryRunSlot]: ["With", { DryRun: shared.DryRun }],
	};
	if (rightsSlot) all[rightsSlot] = ["With", { Rights: shared.Rights }];
	const slots = Object.entries(all)
		.filter(([, [, members]]) => Object.values(members).some((member) => member !== undefined))
		.map(([n, [Complement, members]]) => [`RQ${n}`, { Complement, ...members }]);
	return JSON.stringify({
		Header: `MMM-${code}-V2.2`,
		[`${stemOf(action)}PAID`]: paid,
		[`${stemOf(action)}PARQ`]: Object.fromEntries(slots),
	});
}

export function pointOfView(place: Place | undefined) {
	return place && { CartPosition: place.position, Orientation: place.orientation };
}

export function spatialAttitude({ position, orientation }: Place) {
	return { Position: { CartPosition: position }, Orientation: orientation && { Orientation: orientation } };
}

export function rightsObject({ actions, verb = "May", seconds }: Rights) {
	return {
		RightsData: [{ DeonticVerb: verb, Level: "Granted", PAIDOrPA: actions.map((name) => ({ ProcessActionID: name })) }],
		RightsTime:
			seconds === undefined ? undefined : { SimpleTimeData: [{ FlagsByte: 0, StartTime: 0, EndTime: seconds }] },
	};
}

export function priceObject(amount: Amount | undefined) {
	return { RToSValue: amount === undefined ? undefined : [{ Value: { Amount: amount } }] };
}

/** The price in a Transaction that is still to be paid. */
export function readQuote(transaction: unknown): Quote | undefined {
	if (dig(transaction, "TransactionStatus") !== "Model") return undefined;
	const value = dig(transaction, "ReceiverData", "RToSValue", 0, "Value");
	return {
		transaction: String(dig(transaction, "TransactionID")),
		amount: String(dig(value, "Amount")),
		currency: String(dig(value, "Currency", "CurrencyData") ?? ""),
	};
}

export const quoteOf = (response: PAResponse) => readQuote(dig(response.fields, "SPM", "Settlement", "Transaction"));

interface Status {
	Err?: RefusalCode;
	With?: string;
	Normal?: Vec3;
	Reached?: Pose;
	When?: string;
	Missing?: Refusal["missing"];
	Kind?: string;
}

/** The error in a response's fields, or in an error frame. */
export function readRefusal(fields: unknown, response?: PAResponse): Refusal | undefined {
	const status = dig(fields, "PAStatus", 0) as Status | undefined;
	if (!status?.Err) return undefined;
	return new Refusal(status.Err, String(dig(fields, "DescrMetadata") ?? status.Err), {
		with: status.With,
		normal: status.Normal,
		reached: status.Reached,
		when: status.When === undefined ? undefined : Date.parse(status.When) / 1000,
		missing: status.Missing,
		kind: status.Kind,
		quote: response && quoteOf(response),
		response,
	});
}

export function readResponse(raw: string): PAResponse | undefined {
	const document = parseExact(raw) as Record<string, unknown>;
	const action = Object.keys(catalogue).find((name) => `${stemOf(name)}PARS` in document);
	if (!action) return undefined;
	const complements = Object.values(document[`${stemOf(action)}PARS`] as object);
	const { Complement: _, ...fields } = Object.assign({ DescrMetadata: document.DescrMetadata }, ...complements);
	// The key's stem is not always the action's: Identify's schema says AuthenticatePAID.
	const [, paid] = Object.entries(document).find(([key]) => key.endsWith("PAID")) ?? [];
	return { action, paid: String(paid), fields, raw };
}

export function acknowledged(response: PAResponse): PAResponse {
	const refusal = readRefusal(response.fields, response);
	if (refusal) throw refusal;
	return response;
}
