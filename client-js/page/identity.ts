// A tab is a person: its token lasts through a reload, and no other tab shares it.
// The browser also keeps the tokens that the page registered, which nobody else has.
import { worldPath } from "./address.js";

// Worlds under one origin share its storage and its locks. So each name begins with the world's
// path, or one world would be sent another's tokens. No path has a space.
const scope = worldPath === "/" ? "" : `${worldPath} `;
const keptPrefix = `${scope}minstance-person:`;

export interface Person {
	name: string;
	token: string;
}

/** Storage can be switched off or full, and then a reload is a new person. */
function quietly<T>(use: () => T): T | undefined {
	try {
		return use();
	} catch {
		return undefined;
	}
}

/** One text of this world's that is stored for the tab, or for the whole browser. */
export function slot(name: string, where: "sessionStorage" | "localStorage" = "sessionStorage") {
	const key = `${scope}minstance-${name}`;
	return {
		read: () => quietly(() => window[where].getItem(key)) ?? undefined,
		write: (text: string) => quietly(() => window[where].setItem(key, text)),
		clear: () => quietly(() => window[where].removeItem(key)),
	};
}

const tabToken = slot("token");
const lockOf = (token: string) => `${scope}minstance-token:${token}`;

/** The lock that this tab holds. */
let own: { name: string; release: () => void } | undefined;

/** Takes a lock until the tab is someone else. It waits a little, since the page before a reload may still hold it. */
export function claim(token: string): Promise<boolean> {
	if (!navigator.locks) return Promise.resolve(true); // only secure origins have locks
	const name = lockOf(token);
	own?.release();
	return new Promise((resolve) => {
		const hold = () =>
			new Promise<void>((release) => {
				own = { name, release };
				resolve(true);
			});
		navigator.locks.request(name, { signal: AbortSignal.timeout(3000) }, hold).catch(() => resolve(false));
	});
}

export function remember(token: string): void {
	if (tabToken.read() === token) return;
	tabToken.write(token);
	void claim(token);
}

export function forget(): void {
	tabToken.clear();
}

/** For a person who no longer exists: drops this tab's token from the browser too. */
export function discardOwn(): void {
	discard(tabToken.read() ?? "");
	forget();
}

/** A duplicated tab inherits the token of one that is still open, and must not evict it. */
export async function recall(): Promise<string | undefined> {
	const token = tabToken.read();
	if (token && (await claim(token))) return token;
	forget();
	return undefined;
}

export function keep({ name, token }: Person): void {
	quietly(() => localStorage.setItem(keptPrefix + token, name));
}

/** Does nothing if the token is not kept. */
export function renameKept(token: string, name: string): void {
	const isKept = typeof quietly(() => localStorage.getItem(keptPrefix + token)) === "string";
	if (isKept) keep({ name, token });
}

export function discard(token: string): void {
	quietly(() => localStorage.removeItem(keptPrefix + token));
}

/** Those who were registered in this browser, and are in none of its other tabs now. */
export async function absentees(): Promise<Person[]> {
	const { held = [] } = (await navigator.locks?.query().catch(() => undefined)) ?? {};
	const elsewhere = held.map(({ name }) => name).filter((name) => name !== own?.name);
	return (quietly(() => Object.entries<string>(localStorage)) ?? [])
		.filter(([key]) => key.startsWith(keptPrefix))
		.map(([key, name]) => ({ name, token: key.slice(keptPrefix.length) }))
		.filter(({ token }) => !elsewhere.includes(lockOf(token)))
		.sort((a, b) => a.name.localeCompare(b.name));
}
