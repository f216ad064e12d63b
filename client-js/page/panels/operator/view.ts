import type { Client } from "minstance";

/** One of the tabs inside the Operator panel. */
export interface View {
	title: string;
	element: HTMLElement;
	/** Asks the server for what it shows. It is called about once a second while the view is open. */
	read(client: Client): Promise<void>;
	/** Called a few times a second while the view is open. */
	refresh(client: Client): void;
	closed?(client: Client): void;
}
