type Listener<T> = (value: T) => void;

export class Emitter<Events> {
	#listeners: { [K in keyof Events]?: Set<Listener<Events[K]>> } = {};

	/** Returns the function that stops listening. */
	on<K extends keyof Events>(type: K, listener: Listener<Events[K]>): () => void {
		const listeners = this.#listeners[type] ?? new Set();
		this.#listeners[type] = listeners.add(listener);
		this.onListen(type, listener);
		return () => void listeners.delete(listener);
	}

	/** Lets a subclass tell a new listener what came before it. */
	protected onListen<K extends keyof Events>(_type: K, _listener: Listener<Events[K]>): void {}

	/** Reports whether anyone listened. */
	protected emit<K extends keyof Events>(type: K, value: Events[K]): boolean {
		const listeners = [...(this.#listeners[type] ?? [])];
		for (const listener of listeners) {
			try {
				listener(value);
			} catch (error) {
				// Thrown from here, it would lose the rest of the frame that is being read.
				queueMicrotask(() => {
					throw error;
				});
			}
		}
		return listeners.length > 0;
	}
}
