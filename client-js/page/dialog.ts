import { button, type Child, form, h, submitButton, type Values } from "./dom.js";

interface Question {
	title: string;
	confirm: string;
	cancel?: string;
	/** Closes the dialog unanswered. */
	signal?: AbortSignal;
	/** It may open under someone's typing, so no key answers it by accident. */
	unbidden?: boolean;
}

/** Resolves with the values of the dialog's fields, or with nothing if it is cancelled. */
export function ask(question: Question, ...content: Child[]): Promise<Values | undefined> {
	return new Promise((resolve) => {
		const title = h("h2", { tabIndex: -1 }, question.title);
		const cancel = button(question.cancel ?? "Cancel", () => dialog.close(), { className: "cancel" });
		const accept = (values: Values) => {
			resolve(values);
			dialog.close();
		};
		const body = form(accept, title, ...content, h("footer", {}, cancel, submitButton(question.confirm)));
		const dialog = h("dialog.card", { ariaLabel: question.title }, body);
		dialog.onclose = () => {
			dialog.remove();
			resolve(undefined);
		};
		question.signal?.addEventListener("abort", () => dialog.close());
		document.body.append(dialog);
		dialog.showModal();
		(question.unbidden ? title : body.querySelector<HTMLElement>("input, select, .primary"))?.focus();
	});
}

export function topDialog(): HTMLDialogElement | undefined {
	return [...document.querySelectorAll("dialog")].at(-1);
}
