import { Actions } from "./actions.js";
import { readUpdate } from "./binary.js";
import { Calls } from "./calls.js";
import { type ActionName, type Complements, readRefusal, readResponse } from "./documents.js";
import { ConnectionError, Refusal } from "./errors.js";
import { Http } from "./http.js";
import { Inbox, type Mail } from "./inbox.js";
import { dig, parseExact, parseItem } from "./json.js";
import { type Frame, Link, type WebSocketClass } from "./link.js";
import { type ActionOptions, perform, type Send } from "./pay.js";
import { Scene } from "./scene.js";
import type { Holding, Item, Location, PAResponse, SeenAction, Target, Wallet, Welcome } from "./types.js";
import { Walker } from "./walker.js";

interface ClientEvents extends Mail {
	/** The ID of a consent request that needs no answer any more. */
	withdrawn: string;
	action: SeenAction;
	/** Every PA Response, the steps of a payment included, with the document that it answers. */
	response: { request: string; response: PAResponse; refusal?: Refusal };
	/** The link is down, for this reason. Calls wait, and are sent again when it is back. */
	dropped: string;
	reconnected: undefined;
	/** The end. Every call that waited has been rejected with this. */
	closed: ConnectionError;
}

const segment = encodeURIComponent;
const watchFrame = ({ item, location }: Frame, type = "watch") =>
	JSON.stringify({ type, item: item?.normalize(), location: location?.normalize() });

/** One Process's connection to a world. `connect` makes it. */
export class Client extends Actions<ClientEvents> {
	readonly scene = new Scene();
	readonly #http: Http;
	readonly #link: Link;
	readonly #requests: Calls<PAResponse>;
	readonly #watching: Calls<void>;
	readonly #watches = new Set<string>();
	readonly #inbox: Inbox;
	#welcome!: Welcome;
	#walker: Walker | undefined;

	/** @internal Calls `ready` at the first welcome, or `failed`. */
	constructor(
		url: string,
		readonly token: string,
		options: { WebSocket: WebSocketClass; persona?: boolean },
		ready: (client: Client) => void,
		failed: (error: Error) => void,
	) {
		super();
		this.#http = new Http(url, token);
		const hello = { type: "hello", token, persona: options.persona };
		this.#link = new Link(options.WebSocket, `${this.#http.base.replace(/^http/, "ws")}/ws`, hello, {
			opened: (welcome) => {
				this.#opened(welcome);
				ready(this);
			},
			text: (frame, raw) => this.#read(frame, raw),
			binary: (frame) => this.#update(frame),
			dropped: (reason) => {
				this.#walker?.restart();
				this.emit("dropped", reason);
			},
			ended: (error) => {
				this.#ended(error);
				failed(error);
			},
		});
		this.#requests = new Calls(this.#link);
		this.#watching = new Calls(this.#link);
		this.#inbox = new Inbox(
			(frame) => this.#link.send(JSON.stringify(frame)),
			(type, mail) => this.emit(type, mail),
		);
		this.#link.dial();
	}

	get world(): string {
		return this.#welcome.world;
	}

	get process(): string {
		return this.#welcome.process;
	}

	/** Metres a second that a Persona may go, if the world has a limit. */
	get maxSpeed(): number | undefined {
		return this.#welcome.maxSpeed;
	}

	get connected(): boolean {
		return this.#link.open;
	}

	/** The Process's avatar, if it has one in the scene. */
	get persona(): Walker | undefined {
		return this.#walker;
	}

	/** Adds to the scene what is around an Item, or in a Location. The watch outlasts reconnects. */
	async watch(target: Target): Promise<void> {
		await this.#watching.send(watchFrame(target), watchFrame(target));
	}

	unwatch(target: Target): void {
		this.#watches.delete(watchFrame(target));
		this.#watching.take(watchFrame(target))?.resolve();
		this.#link.send(watchFrame(target, "unwatch"));
	}

	/** Answers a consent request. With `revocable`, an owner can take the grant back unasked. */
	consent(id: string, accept: boolean, options?: { revocable?: boolean }): void {
		this.#inbox.answer(id, accept, options?.revocable);
	}

	/** Stores bytes on the server, and returns the `data` for `identify` or `modify`. */
	async upload(data: Blob | Uint8Array, onProgress: (fraction: number) => void = () => {}): Promise<string> {
		const blob = data instanceof Blob ? data : new Blob([data as Uint8Array<ArrayBuffer>]);
		return String(dig(await (await this.#http.upload(blob, onProgress)).json(), "data"));
	}

	async download(item: string): Promise<Blob> {
		return (await this.#http.fetch(`/items/${segment(item)}/data`)).blob();
	}

	async item(id: string): Promise<Item> {
		return parseItem(await (await this.#http.fetch(`/items/${segment(id)}`)).text());
	}

	/** The IDs of the Items that the Process owns. */
	async owned(): Promise<string[]> {
		return dig(await this.http("/items"), "items") as string[];
	}

	async locations(): Promise<Location[]> {
		return dig(await this.http("/locations"), "locations") as Location[];
	}

	async wallet(): Promise<Wallet> {
		return (await this.http("/wallet")) as Wallet;
	}

	/** The Process's own Rights, or everyone's to something that it owns. */
	async rights(to?: Target): Promise<Holding[]> {
		const owner = !to ? "" : "item" in to ? `/items/${segment(to.item)}` : `/locations/${segment(to.location)}`;
		return dig(await this.http(`${owner}/rights`), "rights") as Holding[];
	}

	/** Calls any other JSON route, with POST if there is a body. Amounts come as strings. */
	async http(path: string, body?: object): Promise<unknown> {
		if (!path.startsWith("/")) throw new TypeError(`the path ${path} does not start with /`);
		return parseExact(await (await this.#http.fetch(path, body && JSON.stringify(body))).text());
	}

	close(): void {
		this.#link.end(new ConnectionError("closed", "the client is closed"));
	}

	protected override act(action: ActionName, complements: Complements, options: ActionOptions = {}) {
		return perform(this.#send, action, complements, options);
	}

	protected override onListen(type: keyof ClientEvents): void {
		if (type === "message" || type === "consent") queueMicrotask(() => this.#inbox.flush());
	}

	readonly #send: Send = async (paid, request, onProgress) => {
		// A frame far too large closes the socket, and would do so again after each reconnect.
		if (new Blob([request]).size > this.#welcome.documentSize) {
			throw new Refusal("FaultyPA", `the request is over ${this.#welcome.documentSize} bytes; upload its Data first`);
		}
		const response = await this.#requests.send(paid.normalize(), request, onProgress);
		const refusal = readRefusal(response.fields, response);
		this.emit("response", { request, response, refusal });
		if (refusal) throw refusal;
		return response;
	};

	#opened(welcome: Welcome): void {
		const again = this.#welcome !== undefined;
		const { persona, position, orientation } = welcome;
		const pose = position && orientation && { position, orientation };
		this.#welcome = welcome;
		this.scene.restart();
		if (this.#watches.size === 0) this.scene.dropStale();
		if (this.#walker) this.#walker.restart(pose);
		else if (persona && pose) this.#walker = new Walker(persona, pose, this.scene, (step) => this.#link.send(step));
		this.#watching.resend();
		// One that is now refused has nothing more to show.
		for (const frame of this.#watches) this.#watching.send(frame, frame).catch(() => this.scene.dropStale());
		this.#requests.resend();
		if (again) this.emit("reconnected", undefined);
	}

	#ended(error: ConnectionError): void {
		this.#walker?.restart();
		this.#requests.end(error);
		this.#watching.end(error);
		this.emit("closed", error);
	}

	#update(frame: ArrayBuffer): void {
		const update = readUpdate(frame);
		if (!update) return;
		this.#walker?.answer(update);
		this.scene.apply(update);
	}

	#read(frame: Frame, raw: string): void {
		const [calls, key] = frame.paid ? [this.#requests, frame.paid.normalize()] : [this.#watching, watchFrame(frame)];
		switch (frame.type) {
			case undefined: {
				const response = readResponse(raw);
				if (response) this.#requests.take(response.paid.normalize())?.resolve(response);
				break;
			}
			case "watching": {
				const call = this.#watching.take(key);
				if (call) this.#watches.add(key);
				call?.resolve();
				break;
			}
			case "error":
				calls.take(key)?.reject(readRefusal(frame) ?? new Refusal("FaultyPA", raw));
				break;
			case "retry":
				if (frame.id) this.#inbox.retry(frame.id, frame.after ?? 1);
				else calls.retry(key, frame.after ?? 1);
				break;
			case "progress":
				calls.progress(key, frame.fraction ?? 0);
				break;
			case "message":
			case "consent":
				this.#inbox.receive(frame, raw);
				break;
			case "withdrawn":
				this.#inbox.withdraw(frame.id ?? "");
				this.emit("withdrawn", frame.id ?? "");
				break;
			case "action":
				this.emit("action", frame as SeenAction);
		}
	}
}
