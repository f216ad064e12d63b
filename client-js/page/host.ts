import { type Client, connect, type Scenery } from "minstance";
import { operatorID } from "./roles.js";

/**
 * The operator's powers in this tab. One who entered with the operator's token has them from the start.
 * One who walks about as a Persona gets a second connection by giving the token, which is not stored.
 */
export class Host {
	/** Missing while the tab has not shown the token. */
	client: Client | undefined;
	scenery = new Map<string, Scenery>();
	/** Called with each second connection. */
	onSignIn = (_client: Client) => {};
	#reading = Promise.resolve();

	constructor(readonly own: Client) {
		if (own.process === operatorID) this.client = own;
		own.on("closed", () => this.signOut());
		for (const type of ["edited", "reconnected"] as const) own.on(type, () => this.readScenery());
	}

	/** Whether the powers are on a second connection, beside that of a Persona. */
	get isBeside(): boolean {
		return this.client !== undefined && this.client !== this.own;
	}

	async signIn(worldURL: string, token: string): Promise<void> {
		// Asked first, since a hello with someone else's token would evict them.
		const headers = { Authorization: `Bearer ${token}` };
		const answer = /[^ -~]/.test(token) ? undefined : await fetch(`${worldURL}operator/stats`, { headers });
		if (!answer?.ok) throw new Error("that is not the operator's token");
		const client = await connect(worldURL, { token });
		client.on("closed", () => {
			this.client = undefined;
			this.scenery.clear();
		});
		this.client = client;
		this.onSignIn(client);
	}

	signOut(): void {
		if (this.isBeside) this.client?.close();
	}

	/** In turn, so that an old answer never replaces a new one. A failure leaves the list as it was. */
	readScenery(): Promise<void> {
		const read = async () => {
			const items = (await this.client?.operator.scenery()) ?? [];
			this.scenery = new Map(items.map((item) => [item.id, item]));
		};
		this.#reading = this.#reading.then(read).catch(() => {});
		return this.#reading;
	}
}
