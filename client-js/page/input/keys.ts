import { topDialog } from "../dialog.js";

/** Whether a key press is meant for a text box or a dialog, and not for the world. */
export function busy(event: KeyboardEvent): boolean {
	const typing = event.target instanceof Element && event.target.matches("input:not([type=checkbox]), select, pre");
	return typing || event.ctrlKey || event.metaKey || event.altKey || topDialog() !== undefined;
}

/** Space is how the keyboard presses one of these. */
const pressable = (target: EventTarget | null) => target instanceof Element && target.matches("button, summary, input");

/** Keys by their place on the keyboard, so that every layout has the same diamond. */
const axes = {
	ahead: [
		["KeyW", "ArrowUp"],
		["KeyS", "ArrowDown"],
	],
	right: [["KeyD"], ["KeyA"]],
	up: [["Space"], ["KeyC"]],
	left: [
		["KeyQ", "ArrowLeft"],
		["KeyE", "ArrowRight"],
	],
	down: [["KeyF"], ["KeyR"]],
	out: [["KeyX"], ["KeyZ"]],
};

/** The keys that are held down. */
export class Keys {
	running = false;
	readonly #held = new Set<string>();
	/** Pressed since the last frame: a tap between two frames still counts. */
	readonly #tapped = new Set<string>();

	constructor() {
		const known = Object.values(axes).flat(2);
		addEventListener("keydown", (event) => {
			this.running = event.shiftKey;
			if (busy(event) || !known.includes(event.code)) return;
			if (event.code === "Space" && pressable(event.target)) return;
			event.preventDefault();
			this.#held.add(event.code);
			this.#tapped.add(event.code);
		});
		addEventListener("keyup", (event) => {
			this.running = event.shiftKey;
			this.#held.delete(event.code);
		});
		addEventListener("blur", () => this.#held.clear());
	}

	/** Each axis as -1, 0 or 1. Call it once a frame. */
	read(): Record<keyof typeof axes, number> {
		const down = (codes: string[] = []) => Number(codes.some((code) => this.#held.has(code) || this.#tapped.has(code)));
		const value = ([plus, minus]: string[][]) => down(plus) - down(minus);
		const { ahead, right, up, left, out } = axes;
		const values = {
			ahead: value(ahead),
			right: value(right),
			up: value(up),
			left: value(left),
			down: value(axes.down),
			out: value(out),
		};
		this.#tapped.clear();
		return values;
	}
}
