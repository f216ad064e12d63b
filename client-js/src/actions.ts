import {
	type ActionName,
	type Complements,
	type Place,
	pointOfView,
	priceObject,
	rightsObject,
	spatialAttitude,
} from "./documents.js";
import { Emitter } from "./emitter.js";
import type { ActionOptions } from "./pay.js";
import type { Amount, Box, PAResponse, Properties, Rights, Target, Vec3 } from "./types.js";

/** What Identify and Modify make an Item from. */
export interface Content {
	/** Text, a `data:` URL, or what `upload` returned. */
	data?: string;
	/** A format's name, such as "GLB" or "UTF-8", or a media type. */
	qualifier?: string;
	/** A model gets its bounds by default. */
	body?: Box[];
	name?: string;
	/** Metres in one of the model's units. */
	scale?: number;
	up?: "y" | "z";
}

/** A straight move, or a whole path that starts where the Item is. */
export type Move = (Place | { trajectory: Place[] }) & {
	/** The frame of the coordinates, and where the move must end. The world by default. */
	location?: string;
	/** Refuse the move unless the Item is here, in the world. */
	from?: Vec3;
};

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

const contentMembers = ({ body, name, scale, up }: Content) => ({ Body: body, Name: name, Scale: scale, UpAxis: up });
const made = (response: PAResponse): Made => ({
	...response,
	item: String(response.fields.ItemID ?? response.fields.Item),
});

function trajectoryObject(path: Place[]) {
	const attitudes = path.map(spatialAttitude);
	const leg = (end: object, i: number) => ({ SpatialAttitude1: attitudes[i], SpatialAttitude2: end });
	return { Trajectory: attitudes.slice(1).map((end, i) => ({ ExpectedSpaceTime: leg(end, i) })) };
}

/** A method for each Process Action. Each resolves with the Ack, or rejects with a Refusal. */
export abstract class Actions<Events> extends Emitter<Events> {
	protected abstract act(action: ActionName, complements: Complements, options?: ActionOptions): Promise<PAResponse>;

	/** Makes an Item, which the caller owns and holds. */
	async identify(content: Content & { solid?: boolean }, options?: ActionOptions): Promise<Made> {
		const complements: Complements = {
			1: ["Nil", { Data: content.data }],
			2: ["With", { Qualifier: content.qualifier }],
			6: ["With", contentMembers(content)],
			7: ["With", { Solid: content.solid }],
		};
		return made(await this.act("Identify", complements, options));
	}

	/** Makes a new Item from one that exists, with new Data. */
	async modify(item: string, content: Content, options?: ActionOptions): Promise<Made> {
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
		const complements: Complements = {
			1: ["Nil", { Item: item }],
			2: ["At", { MLocationID: location }],
			3: ["With", { SpatialAttitude: spatialAttitude(place) }],
		};
		return this.act("MM-Add", complements, options);
	}

	/** Records where an R-Item stands in a U-Location, in that Location's frame. */
	muAdd(item: string, location: string, place: Place, options?: ActionOptions): Promise<PAResponse> {
		const complements: Complements = {
			1: ["Nil", { RItemID: item }],
			2: ["At", { ULocationID: location }],
			3: ["With", { SpatialAttitude: spatialAttitude(place) }],
		};
		return this.act("MU-Add", complements, options);
	}

	mmMove(item: string, move: Move, options?: ActionOptions): Promise<PAResponse> {
		const complements: Complements = {
			1: ["Nil", { ItemID: item }],
			2: ["From", { PointOfView1: pointOfView(move.from && { position: move.from }) }],
			3: ["To", { MLocationID: move.location, PointOfView2: "position" in move ? pointOfView(move) : undefined }],
			7: ["With", { Trajectory: "trajectory" in move ? trajectoryObject(move.trajectory) : undefined }],
		};
		return this.act("MM-Move", complements, options);
	}

	propertyChange(item: string, properties: Properties, options?: ActionOptions): Promise<PAResponse> {
		const complements: Complements = { 1: ["Nil", { ItemID: item }] };
		for (const [i, name] of propertyNames.entries()) complements[2 + i] = ["With", { [name]: properties[name] }];
		return this.act("Property Change", complements, options);
	}

	/** Takes an Item out of the scene and back to its owner, or with `destroy` deletes it. */
	hide(item: string, options?: ActionOptions & { destroy?: boolean }): Promise<PAResponse> {
		return this.act("Hide", { 1: ["Nil", { HideID: item }], 4: ["With", { Destroy: options?.destroy }] }, options);
	}

	/** Sends a text to Processes and M-Locations. */
	mmSend(to: string | string[], text: string, options?: ActionOptions): Promise<PAResponse> {
		return this.act("MM-Send", { 1: ["Nil", { Message: text }], 2: ["To", { To: [to].flat() }] }, options);
	}

	/** Asks for, grants or removes Rights. It resolves once everyone concerned has consented. */
	rightsChange(change: RightsChange, options?: ActionOptions): Promise<PAResponse> {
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
		const complements: Complements = {
			1: ["Nil", { AssetID: asset }],
			2: ["To", { LicenseeID: [terms.to].flat() }],
			3: ["With", { "L-Rights": rightsObject(terms) }],
			6: ["With", { Price: terms.price }],
		};
		return this.act("License", complements, options);
	}

	transact(payment: Payment, options?: Pick<ActionOptions, "paid">): Promise<PAResponse> {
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
