import { button, fill, h } from "./dom.js";
import type { Panel } from "./panels/panel.js";

const refreshTime = 250;

/** The row of buttons, and the one panel that is open. */
export class Dock {
	readonly #tabs = new Map<Panel, HTMLButtonElement>();
	readonly sheet = h("aside.panel.card", { hidden: true, tabIndex: -1 });
	readonly elements: HTMLElement[];
	#current: Panel | undefined;

	constructor(readonly panels: Panel[]) {
		for (const panel of panels)
			this.#tabs.set(
				panel,
				button(panel.title, () => this.toggle(panel), { ariaExpanded: "false" }),
			);
		this.elements = [h("nav.card", { ariaLabel: "Panels" }, ...this.#tabs.values()), this.sheet];
		setInterval(() => this.#current?.refresh?.(), refreshTime);
	}

	toggle(panel: Panel | undefined): void {
		this.open(panel === this.#current ? undefined : panel);
		this.sheet.focus();
	}

	open(panel: Panel | undefined): void {
		if (panel !== this.#current) {
			this.#current?.closed?.();
			this.#current = panel;
			for (const [each, tab] of this.#tabs) tab.ariaExpanded = `${each === panel}`;
			Object.assign(this.sheet, { hidden: !panel, ariaLabel: panel?.title });
			fill(this.sheet, panel?.element);
			panel?.opened?.();
		}
		panel?.refresh?.();
	}
}
