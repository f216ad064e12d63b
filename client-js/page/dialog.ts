import { button, type Child, form, h, submitButton, type Values } from "./dom.js";

interface Question {
	title: string;
	confirm: string;
	cancel?: string;
	/** It may open under someone's typing, so no key answers it by accident. */
	unbidden?: boolean;
	/** What it confirms is hard to undo, so its button is red, and does not start with the focus. */
	grave?: boolean;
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
		const confirm = submitButton(question.confirm);
		confirm.classList.toggle("grave", question.grave === true);
		const body = form(accept, title, ...content, h("footer", {}, cancel, confirm));
		const dialog = h("dialog.card", { ariaLabel: question.title }, body);
		dialog.onclose = () => {
			dialog.remove();
			resolve(undefined);
		};
		document.body.append(dialog);
		dialog.showModal();
		const first = body.querySelector<HTMLElement>("input, select, .primary:not(.grave)") ?? cancel;
		(question.unbidden ? title : first).focus();
	});
}

export function topDialog(): HTMLDialogElement | undefined {
	return [...document.querySelectorAll("dialog")].at(-1);
}
