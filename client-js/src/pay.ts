import {
	type ActionName,
	type Complements,
	newID,
	quoteOf,
	rightsObject,
	takesRights,
	writeRequest,
} from "./documents.js";
import { Refusal } from "./errors.js";
import { units } from "./json.js";
import { heed, warn } from "./options.js";
import type { Amount, PAResponse, Quote, Rights } from "./types.js";

export interface ActionOptions {
	/** The request's ID. With the same one, a call that is made again is done and paid for once. */
	paid?: string;
	/** Pay for the action if it is priced, up to this much. */
	maxPrice?: Amount;
	/** Asked before any price is paid. */
	approve?: (quote: Quote) => boolean | Promise<boolean>;
	tier?: string;
	promoCode?: string;
	/** The `payment` of a Refusal, to use in place of a new one. */
	payment?: string;
	/** Model Rights. The response has the Final ones. */
	rights?: Rights;
	/** Of an add, a move or a Property Change: give the verdict, and change and pay nothing. */
	dryRun?: boolean;
	/** Called with the fraction done of a long conversion. */
	onProgress?: (fraction: number) => void;
}

/** Sends a document, and resolves with its Ack. */
export type Send = (paid: string, document: string, onProgress?: ActionOptions["onProgress"]) => Promise<PAResponse>;

const optionNames = ["paid", "maxPrice", "approve", "tier", "promoCode", "payment", "dryRun", "onProgress"];
/** The options that one action's method reads for itself. */
const ownOptions: Partial<Record<ActionName, string[]>> = { Convert: ["recipient"], Hide: ["destroy"] };

function heedOptions(action: ActionName, options: ActionOptions): void {
	heed(action, options, [...optionNames, ...(takesRights(action) ? ["rights"] : []), ...(ownOptions[action] ?? [])]);
	const mayPay = options.maxPrice !== undefined || options.approve !== undefined;
	const chooses = options.tier !== undefined || options.promoCode !== undefined;
	if (chooses && !mayPay) warn(`${action} ignores "tier" and "promoCode" without "maxPrice" or "approve".`);
}

/** Performs an action, through the three steps of the pay protocol if it is priced and the options allow. */
export async function perform(send: Send, action: ActionName, complements: Complements, options: ActionOptions) {
	heedOptions(action, options);
	const { paid = newID(), maxPrice, approve } = options;
	const most = maxPrice === undefined ? undefined : units(maxPrice);
	const Rights = options.rights && rightsObject(options.rights);
	const DryRun = options.dryRun || undefined;
	const ask = (id: string, SPM?: object) =>
		send(id, writeRequest(action, id, complements, { Rights, SPM, DryRun }), options.onProgress);
	if (DryRun) return ask(paid);
	if (options.payment) return spend(options.payment, (spm) => ask(paid, spm));
	if (most === undefined && !approve) return ask(paid);

	const Chosen = { Parameters: { Tier: options.tier, PromoCode: options.promoCode } };
	const response = await ask(paid, { SPMStatus: "Model", Chosen });
	const quote = quoteOf(response);
	if (!quote) return response;
	const tooDear = most !== undefined && units(quote.amount) > most;
	if (tooDear || (approve && !(await approve(quote)))) {
		const why = tooDear ? `and the most to pay is ${maxPrice}` : "which was declined";
		throw new Refusal("InsValue", `${action} costs ${quote.amount} ${quote.currency}, ${why}`, { quote, response });
	}
	const Transaction = { TransactionID: quote.transaction };
	await send(`${paid}/payment`, writeRequest("Transact", `${paid}/payment`, { 1: ["With", { Transaction }] }));
	return spend(quote.transaction, (spm) => ask(`${paid}/paid`, spm));
}

async function spend(payment: string, ask: (spm: object) => Promise<PAResponse>): Promise<PAResponse> {
	try {
		return await ask({ Settlement: { Transaction: { TransactionID: payment, TransactionStatus: "Final" } } });
	} catch (error) {
		if (error instanceof Refusal && error.code !== "InsValue") error.payment = payment;
		throw error;
	}
}
