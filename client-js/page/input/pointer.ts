import { h } from "../dom.js";

interface Gestures {
	/** Degrees left and down, and the logarithm of a zoom out. */
	look(left: number, down: number, out: number): void;
	hover(event: PointerEvent): void;
	tap(event: PointerEvent): void;
}

/** Pixels that a tap may wander. */
const slop = 6;
const degreesPerPixel = 0.25;

/** Dragging looks round, pinching or the wheel zooms, and a tap points, with a mouse or a finger. */
export function followPointer(canvas: HTMLCanvasElement, gestures: Gestures): void {
	const pointers = new Map<number, PointerEvent>();
	const gap = (a: PointerEvent, b: PointerEvent) =>
		Math.max(1, Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY));
	let travelled = 0;
	canvas.onpointerdown = (event) => {
		canvas.setPointerCapture(event.pointerId);
		travelled = pointers.size * slop;
		pointers.set(event.pointerId, event);
	};
	canvas.onpointermove = (event) => {
		const last = pointers.get(event.pointerId);
		if (!last) return gestures.hover(event);
		const other = [...pointers.values()].find((pointer) => pointer !== last);
		pointers.set(event.pointerId, event);
		travelled += gap(last, event);
		if (other) gestures.look(0, 0, Math.log(gap(last, other) / gap(event, other)));
		else
			gestures.look(
				(last.clientX - event.clientX) * degreesPerPixel,
				(event.clientY - last.clientY) * degreesPerPixel,
				0,
			);
	};
	canvas.onpointerup = (event) => pointers.delete(event.pointerId) && travelled < slop && gestures.tap(event);
	canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
	canvas.addEventListener("wheel", (event) => gestures.look(0, 0, Math.sign(event.deltaY) * 0.15), { passive: true });
}

/** The thumb stick of a touch screen. */
export class Stick {
	ahead = 0;
	right = 0;
	readonly #knob = h("div");
	readonly element = h("div.stick", { ariaHidden: "true" }, this.#knob);

	constructor() {
		const { element } = this;
		const push = (event: PointerEvent) => {
			const { left, top, width } = element.getBoundingClientRect();
			const [x, y] = [event.clientX - left - width / 2, event.clientY - top - width / 2];
			const reach = Math.max(width / 3, Math.hypot(x, y));
			this.#set(-y / reach, x / reach);
		};
		element.onpointerdown = (event) => {
			element.setPointerCapture(event.pointerId);
			push(event);
		};
		element.onpointermove = (event) => element.hasPointerCapture(event.pointerId) && push(event);
		element.onpointerup = element.onpointercancel = () => this.#set(0, 0);
	}

	#set(ahead: number, right: number): void {
		this.ahead = ahead;
		this.right = right;
		this.#knob.style.translate = `${right * 70}% ${-ahead * 70}%`;
	}
}
