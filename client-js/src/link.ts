import { ConnectionError } from "./errors.js";
import type { Welcome } from "./types.js";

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

/** Milliseconds to wait. They are random, so that a server that comes back is not met by everyone at once. */
export function backoff(failures: number): number {
	return Math.min(3000, 200 * 2 ** failures) * (0.25 + 0.75 * Math.random());
}

/** One socket after another, from the first welcome until it is ended. */
export class Link {
	#socket: WebSocket | undefined;
	#welcomed = false;
	#everWelcomed = false;
	#ended = false;
	#failures = 0;
	#heard = false;
	/** What the server said before it closed the socket in place of a welcome. */
	#excuse: Frame = {};
	/** Whichever is due: giving up on a welcome, the next check for silence, or the next dial. */
	#timer: ReturnType<typeof setTimeout> | undefined;

	constructor(
		readonly Socket: WebSocketClass,
		readonly url: string,
		readonly hello: object,
		readonly handlers: LinkHandlers,
	) {}

	get open(): boolean {
		return this.#welcomed;
	}

	/** Does nothing between sockets: whoever needs an answer sends again on the next. */
	send(frame: string | ArrayBuffer): void {
		if (this.#welcomed && this.#socket?.readyState === 1) this.#socket.send(frame);
	}

	dial(): void {
		const socket = new this.Socket(this.url, "mmm.binary") as WebSocket;
		this.#socket = socket;
		this.#excuse = {};
		socket.binaryType = "arraybuffer";
		socket.onopen = () => socket.send(JSON.stringify(this.hello));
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
		if (this.#welcomed) this.handlers.text(frame, data);
		else if (frame.type === "welcome") this.#welcome(frame as Welcome);
		else this.#excuse = frame;
	}

	#welcome(welcome: Welcome): void {
		this.#welcomed = this.#everWelcomed = true;
		this.#failures = 0;
		this.#listen(welcome.pingTime * 1000, false);
		this.handlers.opened(welcome);
	}

	/** A page cannot see the server's pings, so it asks. Only a question left unanswered counts, never a late timer. */
	#listen(period: number, asked: boolean): void {
		this.#heard = false;
		this.#after(asked ? Math.max(period, 2000) : period, () => {
			const silent = !this.#heard;
			if (silent && asked) return this.#lose("the server has gone silent");
			if (silent) this.send('{"type":"ping"}');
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
		const final = finalCodes[closeCode] ?? (closeCode >= 4000 && closeCode < 4100 ? "closed" : undefined);
		if (final || !this.#everWelcomed) {
			const sentence =
				this.#excuse.DescrMetadata ?? this.#excuse.reason ?? (final ? reason : `${this.url} cannot be reached`);
			this.end(new ConnectionError(final ?? "unreachable", sentence));
			return;
		}
		const wasOpen = this.#welcomed;
		this.#hangUp();
		this.#after((this.#excuse.after ?? 0) * 1000 + backoff(this.#failures++), () => this.dial());
		if (wasOpen) this.handlers.dropped(reason);
	}
}
