import { button, fill, h, primary } from "./dom.js";

export interface Offer {
	text: string;
	act: () => unknown;
}

const toast = h("div.toast", { role: "status" });
let timer: ReturnType<typeof setTimeout> | undefined;

/** Shows one sentence for a while, in place of the last. One with an offer stays until it is dismissed. */
export function notify(
	text: string,
	{ bad = false, offer, stay = false }: { bad?: boolean; offer?: Offer; stay?: boolean } = {},
): void {
	clearTimeout(timer);
	if (!toast.isConnected) document.body.append(toast);
	toast.classList.toggle("bad", bad);
	const accept = () => {
		dismiss();
		offer?.act();
	};
	fill(
		toast,
		h("span", {}, text),
		offer && button(offer.text, accept, primary),
		button("×", dismiss, { ariaLabel: "Dismiss" }),
	);
	if (!offer && !stay) timer = setTimeout(dismiss, 8000);
}

export function dismiss(): void {
	toast.replaceChildren();
}

/** What is being shown, for a headset, which cannot see the page. */
export function currentNotice(): HTMLElement {
	return toast;
}
