import { Account, type Call } from "./account.js";
import { Actions } from "./actions.js";
import { readUpdate } from "./binary.js";
import { Calls } from "./calls.js";
import { Duties, Outcomes, type Performer } from "./commands.js";
import { type ActionName, type Complements, readRefusal, readResponse } from "./documents.js";
import { ConnectionError, Refusal } from "./errors.js";
import { type Followed, Following } from "./following.js";
import { Http } from "./http.js";
import { Inbox, type Mail } from "./inbox.js";
import { JointStream } from "./joints.js";
import { Journey, type WalkToOptions } from "./journey.js";
import { dig, parseExact, parseItem } from "./json.js";
import { type Frame, Link, type WebSocketClass } from "./link.js";
import { Operator } from "./operator.js";
import { heed } from "./options.js";
import { type ActionOptions, perform, type Send } from "./pay.js";
import { Scene } from "./scene.js";
import type {
	Command,
	Gait,
	Holding,
	Item,
	Joints,
	Location,
	Message,
	PAResponse,
	Pose,
	Report,
	SeenAction,
	Target,
	Token,
	Vec3,
	Wallet,
	Welcome,
} from "./types.js";
import { type Voice, Voices } from "./voice.js";
import { Walker } from "./walker.js";
import { castRay, findRoute, type RayHit, type RayOptions, type Route, type RouteOptions } from "./ways.js";

interface ClientEvents extends Mail, Followed {
	/** The ID of a consent request or a command that needs no answer any more. */
	withdrawn: string;
	action: SeenAction;
	/** Every PA Response, the steps of a payment included, with the document that it answers. */
	response: { request: string; response: PAResponse; refusal?: Refusal };
	/** The server refused a frame that no call waits on: one of joints, or a consent. */
	refused: Refusal;
	/** The world file has been applied anew. The Locations and the capabilities may differ; `gait` and `maxSpeed` are new. */
	edited: undefined;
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
	readonly scene = new Scene(() => this.now());
	readonly #call: Call = async (path, body, method) => {
		const response = await this.#http.fetch(path, body && JSON.stringify(body), method);
		return parseExact(await response.text());
	};
	readonly account = new Account(this.#call);
	readonly operator = new Operator(this.#call);
	readonly #http: Http;
	readonly #link: Link;
	readonly #requests: Calls<PAResponse>;
	readonly #watching: Calls<void>;
	readonly #watches = new Set<string>();
	readonly #reports: Calls<Command["status"]>;
	readonly #inbox: Inbox;
	readonly #voices: Voices;
	readonly #duties = new Duties((id, report) => this.report(id, report));
	readonly #outcomes = new Outcomes();
	readonly #joints = new JointStream((frame) => this.#link.send(frame));
	readonly #following = new Following(
		(frame) => this.#link.send(frame),
		() => this.rights(),
		(type, value) => this.emit<keyof Followed>(type, value),
	);
	#welcome!: Welcome;
	#walker: Walker | undefined;
	#closed: ConnectionError | undefined;

	/** @internal Calls `ready` at the first welcome, or `failed`. */
	constructor(
		url: string,
		token: Token,
		options: { WebSocket: WebSocketClass; persona?: boolean },
		ready: (client: Client) => void,
		failed: (error: Error) => void,
	) {
		super();
		this.#http = new Http(url, token);
		const hello = async () => ({
			type: "hello",
			token: await this.#http.freshToken(),
			persona: options.persona,
			missing: true,
		});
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
		this.#voices = new Voices(this.#link);
		this.#requests = new Calls(this.#link);
		this.#watching = new Calls(this.#link);
		this.#reports = new Calls(this.#link);
		this.#inbox = new Inbox(
			(frame) => this.#link.send(JSON.stringify(frame)),
			(type, mail) => {
				const { command } = mail as Message;
				const awaited = command !== undefined && this.#outcomes.settle(command);
				return this.emit(type, mail) || awaited;
			},
		);
		this.#link.dial();
	}

	/** The token that was last sent. */
	get token(): string {
		return this.#http.token;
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

	/** The highest step, slope and jump, and whether Personas are bound to the ground. */
	get gait(): Gait {
		return this.#welcome.walk;
	}

	/** Metres that a voice, and a Message to "@nearby", carry. */
	get speechRange(): number {
		return this.#welcome.speechRange ?? this.#welcome.viewRange;
	}

	/** How many speakers a listener gets at once. With 0 the world has no voice. */
	get voices(): number {
		return this.#welcome.voices ?? 0;
	}

	get connected(): boolean {
		return this.#link.open;
	}

	/** The Process's avatar, if it has one in the scene. */
	get persona(): Walker | undefined {
		return this.#walker;
	}

	/** The server's clock, in seconds of Unix time. This machine's own date plays no part. */
	now(): number {
		return this.#link.clock.now();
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

	/** Sends a frame of joints for the Persona or an Item, after an `mmAnimate` with a stream. Call it every frame. */
	animate(joints: Joints, item?: string): void {
		this.#joints.pose(item, joints);
	}

	/**
	 * Sends one Opus packet to those who hear the Persona. Call it at the pace of the sound. `time` is when
	 * it was captured, in milliseconds on any steady clock. It is dropped if the link is down or behind.
	 */
	speak(opus: Uint8Array, time: number = performance.now()): void {
		this.#voices.speak(opus, time);
	}

	/** Calls `hear` with each packet of voice that the Persona hears, across reconnects. Returns what stops it. */
	listen(hear: (voice: Voice) => void): () => void {
		return this.#voices.listen(hear);
	}

	/** Acts as a device: performs each command once, one at a time and in order, and reports. Returns what stops it. */
	obey(perform: Performer): () => void {
		return this.#duties.obey(perform);
	}

	/** Ends a command that this device was given. The first report holds, so it resolves with how the command ended. */
	report(id: string, report: Report): Promise<Command["status"]> {
		return this.#reports.send(id, JSON.stringify({ ...report, type: "report", id }));
	}

	/** Resolves with a command once it has ended, whether it is done, has failed or has timed out. */
	outcome(id: string): Promise<Command> {
		const outcome = this.#outcomes.wait(id, () => this.#lookUp(id));
		this.#inbox.flush();
		return outcome;
	}

	/** The commands that the Process has caused, and those that wait for it as a device, oldest first. */
	async commands(): Promise<Command[]> {
		return (dig(await this.http("/commands"), "commands") ?? []) as Command[];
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

	/** The first solid Item that a ray meets, of those that the Process may see. */
	ray(from: Vec3, direction: Vec3, options: RayOptions = {}): Promise<RayHit | undefined> {
		heed("ray", options, ["range", "real"]);
		return castRay((path) => this.http(path), from, direction, options);
	}

	/** The way to walk to a place. It goes round what is placed, but not round Personas. */
	route(to: Vec3, options: RouteOptions = {}): Promise<Route> {
		heed("route", options, ["item", "within"]);
		return findRoute((path) => this.http(path), to, options);
	}

	/** Where Personas first appear, in a world that has them. */
	async spawn(): Promise<Pose | undefined> {
		return dig(await this.http("/locations"), "spawn") as Pose | undefined;
	}

	/** Sends the Persona back to the spawn, wherever it is stuck. Too soon after the last time it is refused. */
	async respawn(): Promise<PAResponse> {
		if (!this.#walker) throw new TypeError("the Process has no Persona in the scene");
		const walker = this.#walker;
		const release = walker.hold();
		try {
			const response = await this.act("MM-Add", { 1: ["Nil", { Item: walker.id }], 7: ["With", { Spawn: true }] });
			release(dig(response.fields, "PAStatus", 0, "Reached") as Pose | undefined);
			return response;
		} catch (error) {
			release();
			throw error;
		}
	}

	/** Walks the Persona to a place, by a new route whenever it is stopped. Resolves with false if there is no way. */
	async walkTo(to: Vec3, options: WalkToOptions = {}): Promise<boolean> {
		if (!this.#walker) throw new TypeError("the Process has no Persona in the scene");
		heed("walkTo", options, ["speed", "within", "signal"]);
		return new Journey(this, this.#walker, options).go(to);
	}

	/** Calls any other JSON route, with POST if there is a body. Amounts come as strings. */
	async http(path: string, body?: object): Promise<unknown> {
		if (!path.startsWith("/")) throw new TypeError(`the path ${path} does not start with /`);
		return this.#call(path, body);
	}

	close(): void {
		this.#link.end(new ConnectionError("closed", "the client is closed"));
	}

	protected override act(action: ActionName, complements: Complements, options: ActionOptions = {}) {
		return perform(this.#send, action, complements, options);
	}

	protected override onListen<K extends keyof ClientEvents>(type: K, listener: (value: ClientEvents[K]) => void): void {
		if (type === "message" || type === "consent") queueMicrotask(() => this.#inbox.flush());
		if (type !== "wallet" && type !== "rights") return;
		const known = this.#following.listen(type as keyof Followed);
		if (known) listener(known as ClientEvents[K]);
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

	/** Gives nothing while the server is out of reach: the inbox has the outcome when it is back. */
	async #lookUp(id: string): Promise<Command | undefined> {
		if (this.#closed) throw this.#closed;
		try {
			return (await this.http(`/commands/${segment(id)}`)) as Command;
		} catch (error) {
			if (error instanceof ConnectionError && error.code === "unreachable") return undefined;
			throw error;
		}
	}

	/** No `withdrawn` comes for a command that ended while the link was down. */
	#checkDuties(): void {
		for (const id of this.#duties.open) {
			this.#lookUp(id).then(
				(command) => command && command.status !== "pending" && this.#duties.end(id),
				(error: unknown) => error instanceof Refusal && this.#duties.end(id),
			);
		}
	}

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
		this.#reports.resend();
		this.#following.resume();
		this.#voices.resume();
		this.#checkDuties();
		if (again) this.emit("reconnected", undefined);
	}

	#ended(error: ConnectionError): void {
		this.#walker?.restart();
		this.#closed = error;
		for (const waiting of [this.#requests, this.#watching, this.#reports, this.#outcomes]) waiting.end(error);
		for (const id of this.#duties.open) this.#duties.end(id);
		this.emit("closed", error);
	}

	#update(frame: ArrayBuffer): void {
		if (this.#voices.receive(frame)) return;
		const update = readUpdate(frame);
		if (!update) return;
		this.#walker?.answer(update);
		this.scene.apply(update);
	}

	/** The calls that a frame may be the answer to, and its key among them. */
	#callsFor(frame: Frame): [Calls<PAResponse> | Calls<void> | Calls<Command["status"]>, string] {
		if (frame.paid) return [this.#requests, frame.paid.normalize()];
		return frame.id ? [this.#reports, frame.id] : [this.#watching, watchFrame(frame)];
	}

	#read(frame: Frame, raw: string): void {
		const [calls, key] = this.#callsFor(frame);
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
			case "reported":
				this.#reports.take(key)?.resolve(frame.status ?? "done");
				break;
			case "error": {
				const [call, refusal] = [calls.take(key), readRefusal(frame) ?? new Refusal("FaultyPA", raw)];
				if (call) call.reject(refusal);
				else this.emit("refused", refusal);
				break;
			}
			case "retry":
				if (frame.id) this.#inbox.retry(frame.id, frame.after ?? 1);
				calls.retry(key, frame.after ?? 1);
				break;
			case "progress":
				calls.progress(key, frame.fraction ?? 0);
				break;
			case "message":
			case "consent":
				this.#inbox.receive(frame, raw);
				break;
			case "command":
				if (frame.command) this.#duties.receive(frame.command);
				break;
			case "animate":
				this.scene.animate(frame.item ?? "", frame.joints ?? {});
				break;
			case "withdrawn":
				this.#duties.end(frame.id ?? "");
				this.#inbox.withdraw(frame.id ?? "");
				this.emit("withdrawn", frame.id ?? "");
				break;
			case "expiring":
				this.#renew();
				break;
			case "wallet":
				this.#following.receiveWallet(raw);
				break;
			case "rights":
				this.#following.receiveRights(raw);
				break;
			case "edited":
				this.#edited(frame as Partial<Welcome>);
				break;
			case "action":
				this.emit("action", frame as SeenAction);
		}
	}

	#edited({ walk, maxSpeed, speechRange, voices }: Partial<Welcome>): void {
		// A frame that has the rules and no speed means that there is no longer a limit.
		if (walk) this.#welcome = { ...this.#welcome, walk, maxSpeed, speechRange, voices };
		this.#walker?.forgetObstacles();
		this.emit("edited", undefined);
	}

	/** Sends a fresh token in place of one that is about to expire. If there is none, the server asks again. */
	#renew(): void {
		this.#http.freshToken().then(
			(token) => this.#link.send(JSON.stringify({ type: "renew", token })),
			() => {},
		);
	}
}
