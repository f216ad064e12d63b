// A tab is a person: its token lasts through a reload, and no other tab shares it.
// The browser also keeps the tokens that the page registered, which nobody else has.

const [tabKey, keptPrefix] = ["minstance-token", "minstance-person:"];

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

const lockOf = (token: string) => `${tabKey}:${token}`;

/** Takes a lock for the life of the tab. It waits a little, since the page before a reload may still hold it. */
function claim(token: string): Promise<boolean> {
	if (!navigator.locks) return Promise.resolve(true); // only secure origins have locks
	return new Promise((resolve) => {
		const hold = () => new Promise(() => resolve(true));
		navigator.locks.request(lockOf(token), { signal: AbortSignal.timeout(3000) }, hold).catch(() => resolve(false));
	});
}

export function remember(token: string): void {
	if (quietly(() => sessionStorage.getItem(tabKey)) === token) return;
	quietly(() => sessionStorage.setItem(tabKey, token));
	void claim(token);
}

export function forget(): void {
	quietly(() => sessionStorage.removeItem(tabKey));
}

/** A duplicated tab inherits the token of one that is still open, and must not evict it. */
export async function recall(): Promise<string | undefined> {
	const token = quietly(() => sessionStorage.getItem(tabKey));
	if (token && (await claim(token))) return token;
	forget();
	return undefined;
}

export function keep({ name, token }: Person): void {
	quietly(() => localStorage.setItem(keptPrefix + token, name));
}

export function discard(token: string): void {
	quietly(() => localStorage.removeItem(keptPrefix + token));
}

/** Those who were registered in this browser, and are in none of its tabs now. */
export async function absentees(): Promise<Person[]> {
	const { held = [] } = (await navigator.locks?.query().catch(() => undefined)) ?? {};
	return (quietly(() => Object.entries<string>(localStorage)) ?? [])
		.filter(([key]) => key.startsWith(keptPrefix))
		.map(([key, name]) => ({ name, token: key.slice(keptPrefix.length) }))
		.filter(({ token }) => !held.some(({ name }) => name === lockOf(token)))
		.sort((a, b) => a.name.localeCompare(b.name));
}
