// A tab is a person: its token lasts through a reload, and no other tab shares it.

const key = "minstance-token";

/** Storage can be switched off, and then a reload is a new person. */
function withStorage<T>(use: (storage: Storage) => T): T | undefined {
	try {
		return use(sessionStorage);
	} catch {
		return undefined;
	}
}

/** Takes a lock for the life of the tab. It waits a little, since the page before a reload may still hold it. */
function claim(token: string): Promise<boolean> {
	if (!navigator.locks) return Promise.resolve(true); // only secure origins have locks
	return new Promise((resolve) => {
		const hold = () => new Promise(() => resolve(true));
		navigator.locks.request(`${key}:${token}`, { signal: AbortSignal.timeout(3000) }, hold).catch(() => resolve(false));
	});
}

export function remember(token: string): void {
	if (withStorage((storage) => storage.getItem(key)) === token) return;
	withStorage((storage) => storage.setItem(key, token));
	void claim(token);
}

export function forget(): void {
	withStorage((storage) => storage.removeItem(key));
}

/** A duplicated tab inherits the token of one that is still open, and must not evict it. */
export async function recall(): Promise<string | undefined> {
	const token = withStorage((storage) => storage.getItem(key));
	if (token && (await claim(token))) return token;
	forget();
	return undefined;
}
