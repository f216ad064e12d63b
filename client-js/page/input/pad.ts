import { button, h, setText } from "../dom.js";

/** The buttons beside the stick: jump on a touch screen, and fly wherever that is allowed. */
export class Pad {
	onFly = () => {};
	readonly #rise = this.#holdButton("Jump", 1);
	readonly #sink = this.#holdButton("Down", -1);
	readonly #fly = button("Fly", () => this.#toggle());
	readonly element = h("div.pad", {}, this.#fly, this.#sink, this.#rise);
	#held = 0;
	/** Pressed since the last frame: a tap between two frames still counts. */
	#tapped = 0;

	/** 1 for up, -1 for down, or 0. Call it once a frame. */
	read(): number {
		const up = this.#held || this.#tapped;
		this.#tapped = 0;
		return up;
	}

	show(mayFly: boolean, flying: boolean): void {
		this.#fly.hidden = !mayFly;
		this.#sink.hidden = !flying;
		setText(this.#fly, flying ? "Land" : "Fly");
		setText(this.#rise, flying ? "Up" : "Jump");
	}

	#toggle(): void {
		this.onFly();
		this.#fly.blur(); // or Space, which now means up, would press it again
	}

	#holdButton(text: string, up: number): HTMLButtonElement {
		const element = h("button.touch", { type: "button" }, text);
		element.onpointerdown = (event) => {
			element.setPointerCapture(event.pointerId);
			this.#held = this.#tapped = up;
		};
		element.onpointerup = element.onpointercancel = () => {
			this.#held = 0;
		};
		return element;
	}
}
