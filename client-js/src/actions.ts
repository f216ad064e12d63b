import { type Finding, readFindings, type Search, searchComplements } from "./discovery.js";
import {
	type ActionName,
	type Complements,
	type Place,
	priceObject,
	rightsObject,
	spatialAttitude,
} from "./documents.js";
import { Emitter } from "./emitter.js";
import { dig } from "./json.js";
import { type Move, moveComplements } from "./moves.js";
import { heed } from "./options.js";
import type { ActionOptions } from "./pay.js";
import type { Amount, Box, PAResponse, Pose, Properties, Rights, Target } from "./types.js";

/** What Identify and Modify make an Item from. */
export interface Content {
	/** Text, a `data:` URL, or what `upload` returned. */
	data?: string;
	/** A format's name, such as "GLB" or "UTF-8", or a media type. */
	qualifier?: string;
	/** A model gets its "bounds" by default. With "mesh", its own triangles are its body. */
	body?: Box[] | "mesh" | "bounds";
	name?: string;
	/** Such as "#c08040", for a client that draws the boxes. */
	colour?: string;
	/** Metres in one of the model's units. */
	scale?: number;
	up?: "y" | "z";
}

export type RightsChange = (Target | { process: string }) &
	Rights & {
		/** With an Item or a Location, whose Rights change. The caller's by default. */
		to?: string;
		/** Delete the entries. */
		remove?: boolean;
		/** Keep the grant under the caller's control. */
		revocable?: boolean;
	};

export type Payment =
	/** Pay a Process. */
	| { to: string; amount: Amount }
	/** Buy what is posted, if this is still its price. */
	| { asset: string; amount: Amount }
	/** Pay a Quote. */
	| { transaction: string };

export interface Made extends PAResponse {
	/** The new Item's ID. */
	item: string;
}

export interface Moved extends PAResponse {
	/** Where a Walk has ended. */
	reached?: Pose;
}

export interface Commanded extends PAResponse {
	/** The ID of the command to the devices, for `outcome`. With no device to ask, an add or a move has none. */
	command?: string;
}

/** A clip, a stream or both; or else `stop`. */
export interface Animating {
	/** The name of an animation in the Item's model. It repeats, unless `once` is set. */
	clip?: string;
	once?: boolean;
	/** "live", or an Item that stands for the stream. */
	stream?: string;
	stop?: boolean;
}

/** Who holds Rights to what, or which Licence. */
export type Claim = Partial<Rights & Record<"process" | "item" | "location" | "licence", string>>;

/** In the order of their complements. */
const propertyNames = [
	"PerceptibilityStatus",
	"Resize",
	"ThreeDModelObject",
	"VisualObject",
	"AcousticProfile",
	"LightSource",
	"AudioSource",
	"PersonalStatus",
] as const;

const contentNames = ["data", "qualifier", "body", "name", "colour", "scale", "up"];
const placeNames = ["position", "orientation"];
const moveNames = [...placeNames, "location", "from", "trajectory", "start", "stop", "walk"];
const rightsNames = ["actions", "verb", "seconds"];

const contentMembers = ({ body, name, colour, scale, up }: Content) => ({
	Body: body,
	Name: name,
	Colour: colour,
	Scale: scale,
	UpAxis: up,
});
const capturedMembers = (content: Content) => ({
	Data: content.data,
	Qualifier: content.qualifier,
	...contentMembers(content),
});
const attitudeIfAny = ({ position, orientation }: Partial<Place>) =>
	(position ?? orientation) && spatialAttitude({ position: position ?? [0, 0, 0], orientation });
const commanded = (response: PAResponse): Commanded => ({
	...response,
	command: response.fields.CommandID as string | undefined,
});
const made = (response: PAResponse): Made => ({
	...response,
	item: String(response.fields.ItemID ?? response.fields.Item),
});

/** A method for each Process Action. Each resolves with the Ack, or rejects with a Refusal. */
export abstract class Actions<Events> extends Emitter<Events> {
	protected abstract act(action: ActionName, complements: Complements, options?: ActionOptions): Promise<PAResponse>;

	/** Makes an Item, which the caller owns and holds. With a `location` it carries an M-Location of that extent. */
	async identify(content: Content & { solid?: boolean; location?: Box }, options?: ActionOptions): Promise<Made> {
		heed("identify", content, [...contentNames, "solid", "location"]);
		const complements: Complements = {
			1: ["Nil", { Data: content.data }],
			2: ["With", { Qualifier: content.qualifier }],
			6: ["With", contentMembers(content)],
			7: ["With", { Solid: content.solid }],
			8: ["With", { Location: content.location }],
		};
		return made(await this.act("Identify", complements, options));
	}

	/** Makes a new Item from one that exists, with new Data. */
	async modify(item: string, content: Content, options?: ActionOptions): Promise<Made> {
		heed("modify", content, contentNames);
		const complements: Complements = {
			1: ["Nil", { ItemID: item }],
			2: ["With", { Data: content.data }],
			3: ["With", { Qualifier: content.qualifier }],
			6: ["With", contentMembers(content)],
		};
		return made(await this.act("Modify", complements, options));
	}

	/** Makes a new Item in a format such as "STL" or "JPEG; quality=80". `dropped` is what that could not keep. */
	async convert(
		item: string,
		format: string,
		options?: ActionOptions & { recipient?: string },
	): Promise<Made & { dropped: string[] }> {
		const complements: Complements = {
			1: ["Nil", { ItemID: item }],
			4: ["With", { ModelQualifier: format }],
			5: ["To", { RProcessID: options?.recipient }],
		};
		const response = await this.act("Convert", complements, options);
		return { ...made(response), dropped: (response.fields.Dropped as string[] | undefined) ?? [] };
	}

	/** Places an Item in an M-Location, at a place in that Location's frame. */
	mmAdd(item: string, location: string, place: Place, options?: ActionOptions): Promise<PAResponse> {
		heed("mmAdd", place, placeNames);
		const complements: Complements = {
			1: ["Nil", { Item: item }],
			2: ["At", { MLocationID: location }],
			3: ["With", { SpatialAttitude: spatialAttitude(place) }],
		};
		return this.act("MM-Add", complements, options);
	}

	/** Has an R-Item placed in a U-Location, at a place in that Location's frame. */
	async muAdd(item: string, location: string, place: Place, options?: ActionOptions): Promise<Commanded> {
		heed("muAdd", place, placeNames);
		const complements: Complements = {
			1: ["Nil", { RItemID: item }],
			2: ["At", { ULocationID: location }],
			3: ["With", { SpatialAttitude: spatialAttitude(place) }],
		};
		return commanded(await this.act("MU-Add", complements, options));
	}

	/** With `walk` it goes straight to the place's x and y, and follows the ground. */
	async mmMove(item: string, move: Move & { walk?: boolean }, options?: ActionOptions): Promise<Moved> {
		heed("mmMove", move, moveNames);
		const response = await this.act("MM-Move", moveComplements(item, move, false), options);
		const reached = dig(response.fields, "PAStatus", 0, "Reached") as Pose | undefined;
		return reached ? { ...response, reached } : response;
	}

	/** Has watchers play a clip of an Item's model, or the frames that `animate` then sends. */
	mmAnimate(item: string, how: Animating, options?: ActionOptions): Promise<PAResponse> {
		heed("mmAnimate", how, ["clip", "once", "stream", "stop"]);
		const complements: Complements = {
			1: ["Nil", { ItemID: item }],
			4: ["With", { Stream: how.stream }],
			7: ["With", { Clip: how.clip, Once: how.once, Stop: how.stop }],
		};
		return this.act("MM-Animate", complements, options);
	}

	/** Has an R-Item moved among the U-Locations. */
	async muMove(item: string, move: Move, options?: ActionOptions): Promise<Commanded> {
		heed("muMove", move, moveNames);
		return commanded(await this.act("MU-Move", moveComplements(item, move, true), options));
	}

	/** Has a U-Location's devices render an Item or an M-Location, at a place in that U-Location's frame. */
	async muActuate(
		what: Target,
		location: string,
		how: Partial<Place> & { type?: string } = {},
		options?: ActionOptions,
	): Promise<Commanded> {
		heed("muActuate", how, [...placeNames, "type"]);
		const complements: Complements = {
			1: ["Nil", { ItemID: "item" in what ? what.item : undefined }],
			2: ["Nil", { MLocation: "location" in what ? what.location : undefined }],
			3: ["At", { ULocation: location }],
			4: ["With", { RItemType: how.type }],
			5: ["With", { SpatialAttitude: attitudeIfAny(how) }],
		};
		return commanded(await this.act("MU-Actuate", complements, options));
	}

	/** Records an R-Item's measured pose in a U-Location's frame, or makes an Item of Data captured there. */
	async umCapture(
		location: string,
		what: (Place & { item: string }) | Content,
		options?: ActionOptions,
	): Promise<Made> {
		heed("umCapture", what, "item" in what ? ["item", ...placeNames] : contentNames);
		const complements: Complements = { 1: ["Nil", { ULocation: location }] };
		if ("item" in what) complements[5] = ["With", { RItemID: what.item, SpatialAttitude: spatialAttitude(what) }];
		else complements[7] = ["With", capturedMembers(what)];
		return made(await this.act("UM-Capture", complements, options));
	}

	/** Gives an R-Item a twin in an M-Location, which then follows it, or places there an Item of captured Data. */
	async umActuate(
		source: string,
		location: string,
		what: Partial<Place> & Content & { item?: string; twin?: string },
		options?: ActionOptions,
	): Promise<Made> {
		heed("umActuate", what, [...placeNames, ...contentNames, "item", "twin"]);
		const complements: Complements = {
			1: ["Nil", { ULocation: source }],
			3: ["At", { MLocation: location }],
			4: ["With", { SpatialAttitude: attitudeIfAny(what) }],
			7: ["With", capturedMembers(what)],
			10: ["With", { RItemID: what.item, ItemID: what.twin }],
		};
		return made(await this.act("UM-Actuate", complements, options));
	}

	propertyChange(item: string, properties: Properties, options?: ActionOptions): Promise<PAResponse> {
		heed("propertyChange", properties, propertyNames);
		const complements: Complements = { 1: ["Nil", { ItemID: item }] };
		for (const [i, name] of propertyNames.entries()) complements[2 + i] = ["With", { [name]: properties[name] }];
		return this.act("Property Change", complements, options);
	}

	/** Takes an Item out of the scene and back to its owner, or with `destroy` deletes it. */
	hide(item: string, options?: ActionOptions & { destroy?: boolean }): Promise<PAResponse> {
		return this.act("Hide", { 1: ["Nil", { HideID: item }], 4: ["With", { Destroy: options?.destroy }] }, options);
	}

	/** Sends a text to Processes and M-Locations, or to "@nearby": those around the Persona. */
	mmSend(to: string | string[], text: string, options?: ActionOptions): Promise<PAResponse> {
		return this.act("MM-Send", { 1: ["Nil", { Message: text }], 2: ["To", { To: [to].flat() }] }, options);
	}

	/** Sends a text to devices, or to those of U-Locations. */
	muSend(to: string | string[], text: string, options?: ActionOptions): Promise<PAResponse> {
		return this.act("MU-Send", { 1: ["Nil", { Message: text }], 2: ["To", { ProcessID: [to].flat() }] }, options);
	}

	/** Sends a text from a device to Processes. */
	umSend(to: string | string[], text: string, options?: ActionOptions): Promise<PAResponse> {
		return this.act("UM-Send", { 1: ["Nil", { Message: text }], 2: ["To", { ProcessID: [to].flat() }] }, options);
	}

	/** Finds Items and Locations. It sends a Discover for each page, as far as it is read. */
	async *discover(search: Search = {}, options?: Omit<ActionOptions, "paid" | "payment">): AsyncGenerator<Finding> {
		let after: string | undefined;
		do {
			const { findings, next } = readFindings(await this.act("Discover", searchComplements(search, after), options));
			yield* findings;
			after = next;
		} while (after);
	}

	/** Resolves if a Process, by default the caller, holds the Rights or the Licence now. A no is InsRights. */
	validate(claim: Claim, options?: ActionOptions): Promise<PAResponse> {
		heed("validate", claim, [...rightsNames, "process", "item", "location", "licence"]);
		const { process, actions } = claim;
		const complements: Complements = {
			1: ["With", { Authentication: process && { AuthenticationRequest: { ClaimedIdentity: process } } }],
			2: ["With", { Rights: actions && rightsObject({ ...claim, actions }) }],
			4: ["With", { ItemID: claim.item, MLocationID: claim.location, LicenceID: claim.licence }],
		};
		return this.act("Validate", complements, options);
	}

	/** Asks for, grants or removes Rights. It resolves once everyone concerned has consented. */
	rightsChange(change: RightsChange, options?: ActionOptions): Promise<PAResponse> {
		heed("rightsChange", change, [...rightsNames, "item", "location", "process", "to", "remove", "revocable"]);
		const { item, location, process } = change as Partial<Record<"item" | "location" | "process", string>>;
		const complements: Complements = {
			1: ["Nil", { ItemID: item, MLocationID: location, ProcessID: process, To: change.to }],
			2: ["With", { NewRights: rightsObject(change), Remove: change.remove }],
			3: ["With", { FutureRights: change.revocable ? rightsObject({ actions: ["Rights Change"] }) : undefined }],
		};
		return this.act("Rights Change", complements, options);
	}

	/** Offers an Item or a Location for sale. A price of null ends the offer. */
	post(asset: string, price: Amount | null, options?: ActionOptions): Promise<PAResponse> {
		const offer = price === null ? { Withdraw: true } : { Price: price };
		return this.act("Post", { 1: ["Nil", { AssetID: asset }], 6: ["With", offer] }, options);
	}

	/** Grants Rights to an Item or a Location. With a price, they hold once the licensee pays. */
	license(
		asset: string,
		terms: Omit<Rights, "verb"> & { to: string | string[]; price?: Amount },
		options?: ActionOptions,
	): Promise<PAResponse> {
		heed("license", terms, ["actions", "seconds", "to", "price"]);
		const complements: Complements = {
			1: ["Nil", { AssetID: asset }],
			2: ["To", { LicenseeID: [terms.to].flat() }],
			3: ["With", { "L-Rights": rightsObject(terms) }],
			6: ["With", { Price: terms.price }],
		};
		return this.act("License", complements, options);
	}

	transact(payment: Payment, options?: Pick<ActionOptions, "paid">): Promise<PAResponse> {
		heed("transact", payment, ["to", "asset", "amount", "transaction", "currency"]);
		heed("transact", options, ["paid"]);
		const { to, asset, amount, transaction } = payment as Partial<
			Record<"to" | "asset" | "amount" | "transaction", string>
		>;
		const Transaction = {
			TransactionID: transaction,
			AssetID: asset === undefined ? undefined : [{ ItemID: asset }],
			SenderData: { SenderID: to },
			ReceiverData: priceObject(amount),
		};
		return this.act("Transact", { 1: ["With", { Transaction }] }, { paid: options?.paid });
	}
}
