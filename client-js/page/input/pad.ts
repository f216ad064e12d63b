import { button, h, setText } from "../dom.js";

/** The buttons beside the stick: back to the spawn, jump on a touch screen, and fly wherever that is allowed. */
export class Pad {
	onToggle = () => {};
	onSpawn: () => unknown = () => {};
	readonly #rise = this.#holdButton("Jump", 1);
	readonly #sink = this.#holdButton("Down", -1);
	readonly #fly = this.#plainButton("Fly", () => this.onToggle());
	readonly #spawn = this.#plainButton("Back to spawn", () => this.onSpawn());
	readonly element = h("div.pad", {}, h("div", {}, this.#spawn, this.#fly), h("div", {}, this.#sink, this.#rise));
	#held = 0;
	/** Pressed since the last frame: a tap between two frames still counts. */
	#tapped = 0;

	/** 1 for up, -1 for down, or 0. Call it once a frame. */
	read(): number {
		const up = this.#held || this.#tapped;
		this.#tapped = 0;
		return up;
	}

	showForPersona(mayFly: boolean, flying: boolean): void {
		this.#fly.hidden = !mayFly;
		this.#sink.hidden = !flying;
		setText(this.#fly, flying ? "Land" : "Fly");
		setText(this.#rise, flying ? "Up" : "Jump");
	}

	showForLookout(above: boolean): void {
		setText(this.#fly, above ? "At eye level" : "From above");
		setText(this.#rise, "Up");
	}

	#plainButton(text: string, press: () => unknown): HTMLButtonElement {
		const element = button(text, () => {
			press();
			element.blur(); // or Space, which means up, would press it again
		});
		return element;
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
