import { readRefusal } from "./documents.js";
import { ConnectionError } from "./errors.js";
import { whyNoAnswer } from "./reach.js";
import type { Token } from "./types.js";

type Progress = (fraction: number) => void;

/** How often a request is sent that the server keeps putting off. */
const tries = 5;
/** A longer Retry-After, in seconds, is reported and not waited for. */
const longestWait = 10;

/** Calls the server's routes, and sends again what it is told to try again. */
export class Http {
	readonly base: string;
	readonly #token: Token | undefined;
	/** The one that was last used. */
	token = "";

	constructor(url: string, token?: Token) {
		// It may be a link to the world's page, with a query or an invitation at its end.
		this.base = new URL(url).href.replace(/[?#].*/, "").replace(/\/+$/, "");
		this.#token = token;
	}

	async freshToken(): Promise<string> {
		const token = (typeof this.#token === "function" ? await this.#token() : this.#token) ?? "";
		if (/[^ -~]/.test(token)) throw new ConnectionError("unauthorised", "the token is not ASCII text");
		this.token = token;
		return token;
	}

	/** By default a POST if there is a body, and otherwise a GET. */
	fetch(path: string, body?: string, method = body === undefined ? "GET" : "POST"): Promise<Response> {
		// With this type a browser asks first. Otherwise the Register of a refused origin would be done, and its token lost.
		const type = body === undefined ? undefined : { "Content-Type": "application/json" };
		return this.#persist((headers) => fetch(this.base + path, { method, body, headers: { ...headers, ...type } }));
	}

	async upload(data: Blob, onProgress: Progress): Promise<Response> {
		const send = typeof XMLHttpRequest === "undefined" ? postStream : postWithEvents;
		return this.#persist((headers) => send(`${this.base}/data`, headers, data, onProgress));
	}

	async #persist(send: (headers: Record<string, string>) => Promise<Response>): Promise<Response> {
		for (let left = tries - 1; ; left--) {
			const token = await this.freshToken();
			const response = await send(token ? { Authorization: `Bearer ${token}` } : {}).catch(async (cause: unknown) => {
				throw new ConnectionError("unreachable", await whyNoAnswer(this.base), { cause });
			});
			if (response.ok) return response;
			const error = await errorOf(response);
			const wait = Number(response.headers.get("Retry-After") ?? 1);
			if (![429, 503].includes(response.status) || left === 0 || wait > longestWait) throw error;
			await new Promise((resolve) => setTimeout(resolve, wait * 1000 * (1 + Math.random() / 2)));
		}
	}
}

async function errorOf(response: Response): Promise<Error> {
	const body = (await response.json().catch(() => ({}))) as { reason?: string; DescrMetadata?: string };
	const sentence = body.DescrMetadata ?? body.reason ?? `the server answered with the status ${response.status}`;
	if (response.status === 401) return new ConnectionError("unauthorised", sentence);
	return readRefusal(body) ?? new ConnectionError("unreachable", sentence);
}

/** For Node, whose fetch reads a stream as fast as it can send it. */
function postStream(url: string, headers: Record<string, string>, data: Blob, onProgress: Progress) {
	const piece = 256 << 10;
	let sent = 0;
	const body = new ReadableStream<Uint8Array>({
		async pull(stream) {
			stream.enqueue(new Uint8Array(await data.slice(sent, sent + piece).arrayBuffer()));
			sent = Math.min(data.size, sent + piece);
			onProgress(data.size ? sent / data.size : 1);
			if (sent === data.size) stream.close();
		},
	});
	const request = { method: "POST", headers: { ...headers, "Content-Length": `${data.size}` }, body, duplex: "half" };
	return fetch(url, request);
}

/** For browsers, whose fetch cannot stream a body over HTTP/1.1 or report on it. */
function postWithEvents(url: string, headers: Record<string, string>, data: Blob, onProgress: Progress) {
	return new Promise<Response>((resolve, reject) => {
		const request = new XMLHttpRequest();
		request.open("POST", url);
		for (const [name, value] of Object.entries(headers)) request.setRequestHeader(name, value);
		request.upload.onprogress = ({ loaded, total }) => onProgress(total ? loaded / total : 1);
		request.onerror = request.onabort = reject;
		request.onload = () => {
			const wait = request.getResponseHeader("Retry-After") ?? "1";
			resolve(new Response(request.responseText, { status: request.status, headers: { "Retry-After": wait } }));
		};
		request.send(data);
	});
}
