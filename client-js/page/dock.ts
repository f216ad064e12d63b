import { button, fill, h } from "./dom.js";
import type { Panel } from "./panels/panel.js";

const refreshTime = 250;

/** The row of buttons, and the one panel that is open. A panel that has nothing for the visitor has no button. */
export class Dock {
	readonly #tabs = new Map<Panel, HTMLButtonElement>();
	readonly sheet = h("aside.panel.card", { hidden: true, tabIndex: -1 });
	readonly elements: HTMLElement[];
	current: Panel | undefined;

	constructor(readonly panels: Panel[]) {
		for (const panel of panels) {
			const tab = button(panel.title, () => this.toggle(panel), { ariaExpanded: "false" });
			this.#tabs.set(panel, tab);
		}
		this.elements = [h("nav.card", { ariaLabel: "Panels" }, ...this.#tabs.values()), this.sheet];
		this.#refresh();
		setInterval(() => this.#refresh(), refreshTime);
	}

	/** In the order of their buttons. */
	get offered(): Panel[] {
		return this.panels.filter((panel) => panel.available?.() ?? true);
	}

	toggle(panel: Panel | undefined): void {
		this.open(panel === this.current ? undefined : panel);
		this.sheet.focus();
	}

	open(panel: Panel | undefined): void {
		if (panel !== this.current) {
			this.current?.closed?.();
			this.current = panel;
			for (const [each, tab] of this.#tabs) tab.ariaExpanded = `${each === panel}`;
			Object.assign(this.sheet, { hidden: !panel, ariaLabel: panel?.title });
			fill(this.sheet, panel?.element);
			this.sheet.scrollTop = 0;
			panel?.opened?.();
		}
		this.#refresh();
	}

	#refresh(): void {
		const { offered, current } = this;
		for (const [panel, tab] of this.#tabs) tab.hidden = !offered.includes(panel);
		if (current && !offered.includes(current)) this.open(undefined);
		else current?.refresh?.();
	}
}
