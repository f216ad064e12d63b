export interface Panel {
	title: string;
	element: HTMLElement;
	/** Called a few times a second while the panel is open. */
	refresh?(): void;
	opened?(): void;
	closed?(): void;
}
