export type Child = Node | string | false | undefined;

/** Makes an element from "tag.class.class". Strings become text nodes, so users' text is never markup. */
export function h<Tag extends keyof HTMLElementTagNameMap>(
	name: Tag | `${Tag}.${string}`,
	properties: Partial<HTMLElementTagNameMap[Tag]> = {},
	...children: Child[]
): HTMLElementTagNameMap[Tag] {
	const [tag, ...classes] = name.split(".");
	const element = Object.assign(document.createElement(tag as Tag), properties);
	element.classList.add(...classes);
	fill(element, ...children);
	return element;
}

/** Replaces an element's children. The keyboard's focus goes to the new control with the same words. */
export function fill(element: Element, ...children: Child[]): void {
	const focused = element.contains(document.activeElement) ? document.activeElement : null;
	element.replaceChildren(...children.filter((child): child is Node | string => Boolean(child)));
	if (!focused) return;
	const words = (control: Element) => control.ariaLabel ?? control.textContent;
	const controls = [...element.querySelectorAll<HTMLElement>("button, input, select")];
	const same = controls.find((control) => control === focused || words(control) === words(focused));
	(same ?? element.closest<HTMLElement>("[tabindex]") ?? controls[0])?.focus({ preventScroll: true });
}

export function setText(element: Element, text: string): void {
	if (element.textContent !== text) element.textContent = text;
}

export function button(text: string, onclick: () => unknown, properties: Partial<HTMLButtonElement> = {}) {
	return h("button", { type: "button", onclick, ...properties }, text);
}

/** Buttons under a heading, or nothing if there are none. */
export function group(title: string, ...controls: Child[]): Child {
	const properties = { role: "group", ariaLabel: title };
	return controls.some(Boolean) && h("div.controls", properties, h("h3", {}, title), ...controls);
}

/** The name of what a panel shows, with the way back to its list. It stays in sight while the rest scrolls. */
export function heading(title: string, back: string, goBack: () => void): HTMLElement {
	return h("div.heading", {}, h("h2", {}, h("bdi", {}, title)), button(`‹ ${back}`, goBack, { className: "link" }));
}

/** Joins those of some facts that hold. */
export const dotted = (...facts: unknown[]) => facts.filter(Boolean).join(" · ");

/** Has the panel that an element is in start from its top again. */
export function scrollToTop(element: Element): void {
	element.closest(".panel")?.scrollTo(0, 0);
}

export const primary = { className: "primary" };

export function labelled(text: string, control: HTMLElement): HTMLLabelElement {
	return h("label", {}, h("span", {}, text), control);
}

export function input(name: string, properties: Partial<HTMLInputElement> = {}): HTMLInputElement {
	return h("input", { name, autocomplete: "off", required: properties.type !== "checkbox", ...properties });
}

/** A text box, since a number's would round. */
export function amountInput(name: string, properties: Partial<HTMLInputElement> = {}): HTMLInputElement {
	const pattern = "\\d{1,24}(\\.\\d{1,18})?";
	return input(name, { inputMode: "decimal", pattern, title: "An amount such as 2.5", ...properties });
}

export function select(name: string, choices: [value: string, text: string][]): HTMLSelectElement {
	return h("select", { name, required: true }, ...choices.map(([value, text]) => h("option", { value }, text)));
}

export type Values = (name: string) => string;

export function form(submit: (values: Values) => unknown, ...children: Child[]): HTMLFormElement {
	const element = h("form", {}, ...children);
	element.onsubmit = (event) => {
		event.preventDefault();
		const data = new FormData(element);
		submit((name) => String(data.get(name) ?? "").trim());
	};
	return element;
}

export const submitButton = (text: string) => h("button.primary", {}, text);

/** Returns a function that fills an element only when `state` differs, so that a list is not rebuilt under a click. */
export function refiller(element: Element): (state: unknown, children: () => Child[]) => void {
	let last: string | undefined;
	return (state, children) => {
		const key = JSON.stringify(state);
		if (key !== last) fill(element, ...children());
		last = key;
	};
}

export function chooseFile(then: (file: File) => unknown): void {
	const picker = h("input", { type: "file" });
	picker.onchange = () => picker.files?.[0] && then(picker.files[0]);
	picker.click();
}
