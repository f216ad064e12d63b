/** Metres: x east, y north, z up. As an orientation: yaw, pitch and roll in degrees. */
export type Vec3 = readonly [number, number, number];

export interface Pose {
	position: Vec3;
	orientation: Vec3;
}

/** A pose on a timed path, at `t` seconds of Unix time by the server's clock. */
export interface Waypoint extends Pose {
	t: number;
}

/** Poses in an Item's own frame, by names such as "head", "left" and "right". */
export type Joints = Record<string, Pose>;

/** What MM-Animate has set. */
export interface Animation {
	by: string;
	since: string;
	/** Set while frames of joints may come. */
	stream?: string;
	clip?: string;
	once?: boolean;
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
	/** Of a Persona: what to show for it, which no other Process has. */
	label?: string;
	owner?: string;
	/** The Process that put it where it is, and its label. Only the operator's `item()` has them. */
	placedBy?: string;
	placedByLabel?: string;
	location?: string;
	/** Its boxes, with any Resize applied. */
	body: Box[];
	/** Set if its model's own triangles are what is solid. `body` is then their bounds. */
	shape?: "mesh";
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
	/** The timed path that it is on, in the world. */
	path?: Waypoint[];
	animation?: Animation;
	/** The R-Item that it follows. */
	twinOf?: string;
	/** The U-Location that it was captured in. */
	captured?: string;
	/** It carries the Location with its own ID. */
	carries?: boolean;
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
	/** The Item with its ID carries it. */
	carried?: boolean;
	/** A voice from it is heard throughout its parent. */
	stage?: boolean;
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
	/** Who may change or remove it without asking its holder. */
	revocableBy?: string[];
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
	/** It is "@operator" only if the operator sent it. */
	from: string;
	/** What to show for the sender. */
	label?: string;
	text: string;
	sent: string;
	/** The operator sent it to everyone. */
	announcement?: boolean;
	/** It was said to "@nearby". */
	nearby?: boolean;
	/** Set if it was said in a Location, or to "@nearby" from there. */
	location?: string;
	/** The result of a Convert. */
	item?: string;
	/** The price of a Licence on offer. `transact` pays it. */
	offer?: Quote;
	/** The standard's Message and Licence. */
	message?: unknown;
	licence?: unknown;
	/** A command of this Process's that has ended. */
	command?: Command;
	/** An R-Item was found where it overlaps another or, with `when`, in the way of its path. */
	warning?: { item?: string; with?: string; when?: string };
	/** Set if it was sent to or by a device. */
	action?: "MU-Send" | "UM-Send";
}

/** What an action asks of a U-Location's devices. Its pose is where the thing is to end, among the U-Locations. */
export interface Command extends Pose {
	id: string;
	action: "MU-Add" | "MU-Move" | "MU-Actuate";
	by: string;
	paid?: string;
	location: string;
	devices: string[];
	/** The R-Item to place or move, or the Item to render. */
	item?: string;
	/** The M-Location to render. */
	scene?: string;
	/** What to render it as. */
	type?: string;
	/** The way of an MU-Move. A timed one has a `t` on each pose. */
	path?: (Pose & { t?: number })[];
	/** Halt the R-Item wherever it is. The pose is only where it is thought to be. */
	stop?: boolean;
	issued: string;
	deadline: string;
	status: "pending" | "done" | "failed" | "timed-out";
	reporter?: string;
	reason?: string;
	ended?: string;
}

/** A device's word on a command, with the pose that it measured, if any. */
export interface Report extends Partial<Pose> {
	status: "done" | "failed";
	reason?: string;
}

/** A Rights Change that waits for this Process's answer. */
export interface ConsentRequest {
	id: string;
	from: string;
	/** What to show for the one who asks. */
	label?: string;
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

/** A token or, for one that expires, the function that gives a fresh one at each use. */
export type Token = string | (() => string | Promise<string>);

export type Target = { item: string } | { location: string };

/** How bodies walk in a world. */
export interface Gait {
	/** The highest step, in metres. */
	step: number;
	/** The steepest slope, in degrees. */
	slope: number;
	/** The highest jump, in metres. */
	jump: number;
	/** Whether Personas are bound to the ground, except where they may Fly. */
	bound: boolean;
}

export interface Welcome extends Partial<Pose> {
	world: string;
	process: string;
	persona?: string;
	viewRange: number;
	speechRange?: number;
	voices?: number;
	maxSpeed?: number;
	walk: Gait;
	documentSize: number;
	pingTime: number;
	time: number;
}
