import type { Amount, Item } from "./types.js";

const moneyKeys = new Set(["Amount", "Price", "Rate", "amount", "balance", "held", "price"]);
// Every string is matched whole, so that text inside one is never taken for a key.
const stringAndNumber = /"([^"\\]*(?:\\.[^"\\]*)*)"(?:\s*:\s*(-?\d[\d.eE+-]*))?/g;

/** Parses JSON with its amounts of money as strings, digit for digit. */
export function parseExact(text: string): unknown {
	return JSON.parse(
		text.replace(stringAndNumber, (whole, key: string, digits?: string) =>
			digits && moneyKeys.has(key) ? `"${key}":"${digits}"` : whole,
		),
	);
}

/** Only the Item's own price becomes a string: its properties are a user's JSON. */
export function parseItem(text: string): Item {
	const item = JSON.parse(text) as Item;
	item.body ??= [];
	if (item.price !== undefined) item.price = (parseExact(text) as Item).price;
	return item;
}

/** Follows a path into parsed JSON. */
export function dig(value: unknown, ...path: (string | number)[]): unknown {
	return path.reduce((at, key) => (at as Record<string | number, unknown> | null | undefined)?.[key], value);
}

/** An amount in the server's smallest unit, which is the 18th decimal. */
export function units(amount: Amount): bigint {
	const [, whole, fraction = ""] = /^(\d+)(?:\.(\d{1,18}))?$/.exec(amount) ?? [];
	if (!whole) throw new TypeError(`${JSON.stringify(amount)} is not an amount such as "2.5"`);
	return BigInt(whole + fraction.padEnd(18, "0"));
}
