// Both ends of a command: the device that carries it out, and the requester that waits for its outcome.
import type { Command, Pose, Report } from "./types.js";

/** Carries out a command. It may return where the R-Item was measured to be, and fails by throwing. */
// biome-ignore lint/suspicious/noConfusingVoidType: a function with no return statement must fit
export type Performer = (command: Command, withdrawn: AbortSignal) => Pose | void | Promise<Pose | void>;

/** How many IDs of ended commands are kept. A repeat that was already on its way may come after the end. */
const remembered = 1024;

/** The commands that this Process was given as a device. The server repeats each until it ends. */
export class Duties {
	readonly #open = new Map<string, { command: Command; withdrawal: AbortController }>();
	readonly #ended = new Set<string>();
	#perform: Performer | undefined;
	#busy = false;

	constructor(readonly report: (id: string, report: Report) => Promise<unknown>) {}

	get open(): string[] {
		return [...this.#open.keys()];
	}

	receive(command: Command): void {
		if (this.#open.has(command.id) || this.#ended.has(command.id)) return;
		this.#open.set(command.id, { command, withdrawal: new AbortController() });
		this.#next();
	}

	end(id: string): void {
		this.#open.get(id)?.withdrawal.abort();
		this.#open.delete(id);
		const [oldest = ""] = this.#ended.add(id);
		if (this.#ended.size > remembered) this.#ended.delete(oldest);
	}

	obey(perform: Performer): () => void {
		if (this.#perform) throw new Error("this client already obeys commands");
		this.#perform = perform;
		this.#next();
		return () => {
			if (this.#perform === perform) this.#perform = undefined;
		};
	}

	#next(): void {
		const [duty] = this.#open.values();
		const perform = this.#perform;
		if (!duty || !perform || this.#busy) return;
		this.#busy = true;
		const { command, withdrawal } = duty;
		void this.#carryOut(perform, command, withdrawal.signal).then(() => {
			this.end(command.id);
			this.#busy = false;
			this.#next();
		});
	}

	/** It waits for the report's answer, since a failure withdraws the commands that were to follow. */
	async #carryOut(perform: Performer, command: Command, withdrawn: AbortSignal): Promise<void> {
		try {
			const measured = await Promise.resolve().then(() => perform(command, withdrawn));
			const { position, orientation } = measured ?? {};
			if (!withdrawn.aborted) await this.report(command.id, { status: "done", position, orientation });
		} catch (error) {
			const reason = (error instanceof Error ? error.message : String(error)).slice(0, 1024);
			// If this is refused too, the command has ended or the client is closed.
			if (!withdrawn.aborted) await this.report(command.id, { status: "failed", reason }).catch(() => {});
		}
	}
}

/** The outcomes that are waited for. */
export class Outcomes {
	readonly #waiting = new Set<{ id: string; resolve(command: Command): void; reject(error: unknown): void }>();

	/** The outcome may have been told before, so the command is also looked up. */
	wait(id: string, lookUp: () => Promise<Command | undefined>): Promise<Command> {
		return new Promise((resolve, reject) => {
			const waiter = { id, resolve, reject };
			this.#waiting.add(waiter);
			lookUp().then(
				(command) => command && this.settle(command),
				(error: unknown) => this.#waiting.delete(waiter) && reject(error),
			);
		});
	}

	/** Reports whether anyone waited for it. */
	settle(command: Command): boolean {
		const waiters = [...this.#waiting].filter(({ id }) => id === command.id && command.status !== "pending");
		for (const waiter of waiters) {
			this.#waiting.delete(waiter);
			waiter.resolve(command);
		}
		return waiters.length > 0;
	}

	end(error: Error): void {
		for (const { reject } of this.#waiting) reject(error);
		this.#waiting.clear();
	}
}
