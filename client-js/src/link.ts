import { Clock, uptime } from "./clock.js";
import { readRefusal } from "./documents.js";
import { ConnectionError, type Removal } from "./errors.js";
import { whyNoSocket } from "./reach.js";
import type { Command, Joints, Welcome } from "./types.js";

/** A browser's WebSocket, or the one of the `ws` package. */
export type WebSocketClass = new (url: string, protocol: string) => object;

/** Any text frame. A PA Response has no type. */
export interface Frame {
	type?: string;
	paid?: string;
	id?: string;
	item?: string;
	location?: string;
	after?: number;
	fraction?: number;
	reason?: string;
	time?: number;
	joints?: Joints;
	command?: Command;
	status?: Command["status"];
	DescrMetadata?: string;
}

export interface LinkHandlers {
	opened(welcome: Welcome): void;
	text(frame: Frame, raw: string): void;
	binary(frame: ArrayBuffer): void;
	dropped(reason: string): void;
	ended(error: ConnectionError): void;
}

const welcomeTime = 15_000;
const finalCodes: Record<number, ConnectionError["code"]> = { 4001: "replaced", 4003: "unauthorised" };

const noToken = (cause: unknown) => new ConnectionError("unauthorised", `there is no token: ${cause}`, { cause });

const removalOf = ({ why, reason, until }: Removal): Removal => ({ why, reason, until });

/** A kick that still holds refuses a hello. The operator's reason is the end of that refusal's sentence. */
function kickIn(excuse: Frame): Removal | undefined {
	const refusal = readRefusal(excuse);
	if (refusal?.kind !== "Kicked" || !refusal.when) return undefined;
	const reason = / until \S+: (.*)/s.exec(refusal.message)?.[1];
	return { why: "kicked", reason, until: new Date(refusal.when * 1000).toISOString() };
}

/** Milliseconds to wait. They are random, so that a server that comes back is not met by everyone at once. */
export function backoff(failures: number): number {
	return Math.min(3000, 200 * 2 ** failures) * (0.25 + 0.75 * Math.random());
}

/** One socket after another, from the first welcome until it is ended. */
export class Link {
	readonly clock = new Clock();
	#socket: WebSocket | undefined;
	#welcomed = false;
	#everWelcomed = false;
	#ended = false;
	#failures = 0;
	#heard = false;
	/** When the hello and each ping that is still unanswered were sent. Their answers come in order, with the time. */
	#asked: number[] = [];
	/** What the server said before it closed the socket in place of a welcome. */
	#excuse: Frame = {};
	#removal: Removal | undefined;
	/** Whether the present socket got through its handshake. */
	#upgraded = false;
	/** Whichever is due: giving up on a welcome, the next check for silence, or the next dial. */
	#timer: ReturnType<typeof setTimeout> | undefined;

	constructor(
		readonly Socket: WebSocketClass,
		readonly url: string,
		readonly hello: () => Promise<object>,
		readonly handlers: LinkHandlers,
	) {}

	get open(): boolean {
		return this.#welcomed;
	}

	/** Bytes that wait to be sent. */
	get unsent(): number {
		return this.#socket?.bufferedAmount ?? 0;
	}

	/** Does nothing between sockets: whoever needs an answer sends again on the next. */
	send(frame: string | ArrayBuffer): void {
		if (this.#welcomed && this.#socket?.readyState === 1) this.#socket.send(frame);
	}

	dial(): void {
		this.#excuse = {};
		this.#upgraded = false;
		this.hello()
			.then(
				(hello) => this.#ended || this.#connect(JSON.stringify(hello)),
				(error: unknown) => {
					if (this.#everWelcomed) this.#lose("there is no token");
					else this.end(error instanceof ConnectionError ? error : noToken(error));
				},
			)
			.catch((cause: unknown) =>
				this.end(new ConnectionError("unreachable", `${this.url} cannot be reached`, { cause })),
			);
	}

	#connect(hello: string): void {
		const socket = new this.Socket(this.url, "mmm.binary") as WebSocket;
		this.#socket = socket;
		socket.binaryType = "arraybuffer";
		socket.onopen = () => {
			this.#upgraded = true;
			this.#asked = [uptime()];
			socket.send(hello);
		};
		socket.onerror = () => {}; // a close follows, and without a listener `ws` would throw
		socket.onclose = ({ code, reason }) => this.#lose(reason || "the connection was lost", code);
		socket.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) => {
			try {
				this.#receive(data);
			} catch (error) {
				this.#lose(`the server sent a frame that cannot be read: ${error}`);
			}
		};
		this.#after(welcomeTime, () => this.#lose("the server did not answer"));
	}

	end(error: ConnectionError): void {
		if (this.#ended) return;
		this.#ended = true;
		this.#hangUp();
		this.handlers.ended(error);
	}

	#after(delay: number, then: () => void): void {
		clearTimeout(this.#timer);
		this.#timer = setTimeout(then, delay);
	}

	#receive(data: string | ArrayBuffer): void {
		this.#heard = true;
		if (typeof data !== "string") {
			this.handlers.binary(data);
			return;
		}
		const frame = JSON.parse(data) as Frame;
		if (frame.type === "welcome" || frame.type === "pong") this.#readTime(frame);
		if (frame.type === "removed") this.#removal = removalOf(frame as Removal);
		if (this.#welcomed) this.handlers.text(frame, data);
		else if (frame.type === "welcome") this.#welcome(frame as Welcome);
		else this.#excuse = frame;
	}

	#readTime({ time = Date.now() / 1000 }: Frame): void {
		const asked = this.#asked.shift();
		if (asked !== undefined) this.clock.learn(time, asked, uptime());
	}

	#ping(): void {
		this.#asked.push(uptime());
		this.send('{"type":"ping"}');
	}

	#welcome(welcome: Welcome): void {
		this.#welcomed = this.#everWelcomed = true;
		this.#failures = 0;
		this.#listen(welcome.pingTime * 1000, false);
		this.#ping(); // a welcome waits for the store, so it tells the time only roughly
		this.handlers.opened(welcome);
	}

	/** A page cannot see the server's pings, so it asks. Only a question left unanswered counts, never a late timer. */
	#listen(period: number, asked: boolean): void {
		this.#heard = false;
		this.#after(asked ? Math.max(period, 2000) : period, () => {
			const silent = !this.#heard;
			if (silent && asked) return this.#lose("the server has gone silent");
			this.#ping();
			this.#listen(period, silent);
		});
	}

	#hangUp(): void {
		clearTimeout(this.#timer);
		this.#welcomed = false;
		if (!this.#socket) return;
		this.#socket.onopen = this.#socket.onmessage = this.#socket.onclose = null;
		this.#socket.close();
		this.#socket = undefined;
	}

	#lose(reason: string, closeCode = 0): void {
		if (this.#ended) return;
		const final = finalCodes[closeCode] ?? (closeCode >= 4000 && closeCode < 4100 ? "closed" : undefined);
		if (!final && !this.#everWelcomed && !this.#upgraded) {
			this.#hangUp();
			void whyNoSocket(this.url).then((why) => this.end(new ConnectionError("unreachable", why)));
			return;
		}
		if (final || !this.#everWelcomed) {
			const sentence =
				this.#excuse.DescrMetadata ?? this.#excuse.reason ?? (final ? reason : `${this.url} cannot be reached`);
			const error = new ConnectionError(final ?? "unreachable", sentence);
			const removal = this.#removal ?? kickIn(this.#excuse);
			if (removal) error.removed = removal;
			this.end(error);
			return;
		}
		const wasOpen = this.#welcomed;
		this.#hangUp();
		this.#after((this.#excuse.after ?? 0) * 1000 + backoff(this.#failures++), () => this.dial());
		if (wasOpen) this.handlers.dropped(reason);
	}
}
