// A tab's log-in with OpenID Connect: it goes to the provider and back, lasts through a reload, and keeps its token fresh.
import { ConnectionError } from "minstance";
import { worldURL } from "./address.js";
import { claim, slot } from "./identity.js";
import type { Attempt, Grant, LoginSettings } from "./provider.js";

/** The server first asks for a fresh token a minute before the end, or at half time. These are a little earlier. */
const refreshAhead = { most: 90_000, share: 0.6 };
/** A token's life began before it arrived, so the server may see it end this many milliseconds earlier than the page. */
const expirySlack = 15_000;
/** Milliseconds for which a provider that has failed is left alone. */
const failurePause = 3000;

/** As it is stored. `id` names the lock that keeps a duplicated tab from spending the same refresh token. */
interface Stored {
	id: string;
	issuer: string;
	grant: Grant;
}

const [attemptSlot, loginSlot] = [slot("attempt"), slot("login")];
/** Set after a log-out that the provider could not be told of. */
const stillKnown = slot("still-known", "localStorage");
const provider = () => import("./provider.js");

function parsed<T>(text: string | undefined): T | undefined {
	try {
		return JSON.parse(text ?? "") as T;
	} catch {
		return undefined;
	}
}

export class Login {
	/** The one that this tab has, if any. */
	static current: Login | undefined;
	#refreshing: Promise<void> | undefined;
	#failure: { at: number; error: Error } | undefined;

	private constructor(
		readonly settings: LoginSettings,
		readonly stored: Stored,
	) {}

	/** Leaves the page for the provider's. */
	static async begin(settings: LoginSettings): Promise<void> {
		if (!isSecureContext) throw new Error("logging in needs this page to be served over HTTPS");
		const { url, attempt } = await (await provider()).begin(settings, stillKnown.read() !== undefined);
		attemptSlot.write(JSON.stringify(attempt));
		if (!attemptSlot.read()) throw new Error("logging in needs this browser to let the page store data");
		location.assign(url);
	}

	/** Completes the log-in that the browser has just come back from, if it has. */
	static async finish(settings: LoginSettings): Promise<Login | undefined> {
		const returned = new URLSearchParams(location.search);
		if (!returned.has("state") || !(returned.has("code") || returned.has("error"))) return undefined;
		history.replaceState(null, "", worldURL); // a code works once, so a reload must not send it again
		const attempt = parsed<Attempt>(attemptSlot.read());
		attemptSlot.clear();
		if (attempt?.state !== returned.get("state"))
			throw new Error("this log-in was not begun in this tab. Log in again");
		const grant = await (await provider()).finish(settings, returned, attempt);
		stillKnown.clear();
		return Login.#adopt(settings, { id: crypto.randomUUID(), issuer: settings.issuer, grant });
	}

	/** The log-in that this tab had before a reload. */
	static async recall(settings: LoginSettings): Promise<Login | undefined> {
		const stored = parsed<Stored>(loginSlot.read());
		// One provider's refresh token must never go to another.
		return stored?.issuer === settings.issuer ? Login.#adopt(settings, stored) : undefined;
	}

	static async #adopt(settings: LoginSettings, stored: Stored): Promise<Login | undefined> {
		if (!(await claim(stored.id))) {
			Login.drop();
			return undefined;
		}
		loginSlot.write(JSON.stringify(stored));
		Login.current = new Login(settings, stored);
		return Login.current;
	}

	/** Forgets the tab's log-in, and tells nobody. */
	static drop(): void {
		Login.current = undefined;
		loginSlot.clear();
	}

	get expired(): boolean {
		return this.#timeLeft() <= expirySlack;
	}

	/** For the SDK, which asks at each request. If no fresh token is to be had, the server refuses the old one in time. */
	readonly token = async (): Promise<string> => {
		const ahead = Math.min(refreshAhead.most, refreshAhead.share * this.stored.grant.lifetime);
		const pausing = this.#failure !== undefined && performance.now() - this.#failure.at < failurePause;
		if (this.#timeLeft() < ahead && !pausing) {
			// One at a time: a provider may take a refresh token that is used twice for a stolen one.
			this.#refreshing ??= this.#refresh().finally(() => {
				this.#refreshing = undefined;
			});
			await this.#refreshing;
		}
		// The provider is only away. An expired token would end the visit, where this makes the SDK try again.
		if (this.#failure && this.expired) throw new ConnectionError("unreachable", this.#failure.error.message);
		return this.stored.grant.jwt;
	};

	async logOut(): Promise<void> {
		Login.drop();
		stillKnown.write("yes");
		await this.#refreshing;
		const url = await provider()
			.then(({ end }) => end(this.settings, this.stored.grant))
			.catch(() => undefined);
		if (url) stillKnown.clear();
		location.replace(url ?? worldURL);
	}

	#timeLeft(): number {
		const { received, lifetime } = this.stored.grant;
		return received + lifetime - Date.now();
	}

	async #refresh(): Promise<void> {
		const { grant } = this.stored;
		if (!grant.refreshToken || Login.current !== this) return;
		try {
			const fresh = await (await provider()).refresh(this.settings, grant, grant.refreshToken);
			this.stored.grant = fresh ?? { ...grant, refreshToken: undefined };
			this.#failure = undefined;
			if (Login.current === this) loginSlot.write(JSON.stringify(this.stored));
		} catch (error) {
			this.#failure = { at: performance.now(), error: error as Error };
		}
	}
}
