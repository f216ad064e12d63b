/** Metres: x east, y north, z up. As an orientation: yaw, pitch and roll in degrees. */
export type Vec3 = readonly [number, number, number];

export interface Pose {
	position: Vec3;
	orientation: Vec3;
}

export interface Box {
	min: Vec3;
	max: Vec3;
}

/** An exact decimal such as "2.5". A number would lose digits. */
export type Amount = string;

/** An Item or an R-Item. It has a location and a pose while it is placed. */
export interface Item extends Partial<Pose> {
	id: string;
	name?: string;
	owner?: string;
	location?: string;
	/** Its boxes, with any Resize applied. */
	body: Box[];
	solid: boolean;
	persona?: boolean;
	real?: boolean;
	colour?: string;
	properties: Properties;
	qualifier?: string;
	data?: { hash: string; size: number; mediaType: string };
	scale?: number;
	up?: "y" | "z";
	source?: string;
	public?: string[];
	price?: Amount;
	revision: number;
}

export type PlacedItem = Item & Pose;

/** What Property Change sets, under the standard's names. `{}` removes any of the last six. */
export interface Properties {
	PerceptibilityStatus?: boolean;
	Resize?: { Rx: number; Ry: number; Rz: number };
	ThreeDModelObject?: unknown;
	VisualObject?: unknown;
	AcousticProfile?: unknown;
	LightSource?: unknown;
	AudioSource?: unknown;
	PersonalStatus?: unknown;
}

/** An M-Location or, if `real`, a U-Location: a box in a frame whose pose is in the world. */
export interface Location extends Pose, Box {
	id: string;
	name?: string;
	owner?: string;
	in?: string;
	real?: boolean;
	public?: string[];
	price?: Amount;
	revision: number;
}

export interface Wallet {
	balance: Amount;
	/** Paid for actions that have not happened yet. */
	held: Amount;
	currency: string;
}

/** An entry of Rights as the server lists it. */
export interface Holding {
	holder: string;
	verb: "May" | "May Not" | "Must";
	action: string;
	item?: string;
	location?: string;
	from?: string;
	until?: string;
	grantor: string;
}

/** What a request says of Rights. */
export interface Rights {
	/** Names such as "MM-Move". */
	actions: string[];
	/** "May" by default. */
	verb?: Holding["verb"];
	/** How long they last from taking effect. For good by default. */
	seconds?: number;
}

/** The server's Model Transaction: what to pay. */
export interface Quote {
	transaction: string;
	amount: Amount;
	currency: string;
}

export interface PAResponse {
	/** The action's name, such as "MM-Move". */
	action: string;
	paid: string;
	/** The members of all its complements, such as `ItemID` and `SPM`, with amounts as strings. */
	fields: Record<string, unknown>;
	/** The document as the server sent it. */
	raw: string;
}

export interface Message {
	id: string;
	from: string;
	text: string;
	sent: string;
	/** Set if it was said in a Location. */
	location?: string;
	/** The result of a Convert. */
	item?: string;
	/** The price of a Licence on offer. `transact` pays it. */
	offer?: Quote;
	/** The standard's Message and Licence. */
	message?: unknown;
	licence?: unknown;
}

/** A Rights Change that waits for this Process's answer. */
export interface ConsentRequest {
	id: string;
	from: string;
	text: string;
	expires: string;
	/** The PA document. */
	request: unknown;
}

/** An acknowledged action on something that is watched. */
export interface SeenAction {
	by: string;
	action: string;
	executed: string;
	item?: string;
	location?: string;
}

export type Target = { item: string } | { location: string };

export interface Welcome extends Partial<Pose> {
	world: string;
	process: string;
	persona?: string;
	viewRange: number;
	maxSpeed?: number;
	documentSize: number;
	pingTime: number;
}
