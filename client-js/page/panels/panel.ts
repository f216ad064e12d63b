export interface Panel {
	title: string;
	element: HTMLElement;
	/** Whether it has anything for this visitor now. Without this, it always has. */
	available?(): boolean;
	/** Called a few times a second while the panel is open. */
	refresh?(): void;
	opened?(): void;
	closed?(): void;
}
