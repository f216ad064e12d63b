import { Client } from "./client.js";
import { acknowledged, newID, readResponse, writeRequest } from "./documents.js";
import { ConnectionError } from "./errors.js";
import { Http } from "./http.js";
import type { WebSocketClass } from "./link.js";
import type { Token } from "./types.js";

export interface Registration {
	process: string;
	persona?: string;
	/** The server shows it this once. */
	token: string;
}

export type ConnectOptions = ({ token: Token } | { name: string; invitation?: string }) & {
	/** Needed where there is no global one, as in Node 20. */
	WebSocket?: WebSocketClass;
	/** False leaves the Persona out of the scene. */
	persona?: boolean;
};

/** Makes a Process. A world whose registration is closed needs an invitation, or the operator's token. */
export async function register(
	url: string,
	options: { name?: string; invitation?: string; operatorToken?: string } = {},
): Promise<Registration> {
	const PersonalProfile = { PersonalProfile: { Data: [{ FirstName: options.name }] } };
	const request = writeRequest("Register", newID(), { 2: ["With", { PersonalProfile }] });
	const http = new Http(url, options.invitation ?? options.operatorToken);
	const response = readResponse(await (await http.fetch("/pa", request)).text());
	if (!response) throw new ConnectionError("unreachable", `${url} did not answer with a PA Response`);
	const { ProcessID, PersonaID, Token } = acknowledged(response).fields;
	return { process: String(ProcessID), persona: PersonaID as string | undefined, token: String(Token) };
}

/** Connects with a token, or registers under a name first. The scene then follows the Persona, if there is one. */
export async function connect(url: string, options: ConnectOptions): Promise<Client> {
	const Socket = options.WebSocket ?? globalThis.WebSocket;
	if (!Socket)
		throw new TypeError('there is no global WebSocket: pass { WebSocket }, such as that of the "ws" package');
	const token = "token" in options ? options.token : (await register(url, options)).token;
	const client = await new Promise<Client>((ready, failed) => {
		new Client(url, token, { WebSocket: Socket, persona: options.persona }, ready, failed);
	});
	try {
		if (client.persona) await client.watch({ item: client.persona.id });
		return client;
	} catch (error) {
		client.close();
		throw error;
	}
}
