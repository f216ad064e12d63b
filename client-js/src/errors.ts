import type { PAResponse, Pose, Quote, Vec3 } from "./types.js";

export type RefusalCode =
	"FaultyPA" | "IncID" | "MLocOOR" | "ULocOOR" | "InsRights" | "Clash" | "IncDQ" | "QualNS" | "InsValue";

type Details = Partial<
	Pick<Refusal, "with" | "normal" | "reached" | "when" | "missing" | "kind" | "quote" | "response">
>;

/** The server said no, and nothing has changed. The message is its sentence. */
export class Refusal extends Error {
	override readonly name = "Refusal";
	/** Of a Clash: the Item that was hit, unless the caller may not see it. */
	declare readonly with?: string;
	declare readonly normal?: Vec3;
	/** The last free pose of a move, or the true pose of an Item that is not where `from` says. */
	declare readonly reached?: Pose;
	/** Of a Clash that lies ahead: its Unix time in seconds, by the server's clock. */
	declare readonly when?: number;
	/** Of InsRights: the Right that was lacking. */
	declare readonly missing?: { action: string; item?: string; location?: string };
	/** Which meaning of the code it is, where that has several, such as "PublicLimit". */
	declare readonly kind?: string;
	/** Of InsValue: the price that was not paid. */
	declare readonly quote?: Quote;
	/** Set if the action failed after it was paid for. Pass it as `payment`, or it is refunded in time. */
	declare payment?: string;
	declare readonly response?: PAResponse;

	constructor(
		readonly code: RefusalCode,
		message: string,
		details: Details = {},
	) {
		super(message);
		Object.assign(this, details);
	}
}

/** Why a Process was put out of the world. */
export interface Removal {
	why: "kicked" | "banned" | "deleted";
	/** The operator's words. */
	reason?: string;
	/** When one who was kicked may come back, in RFC 3339. */
	until?: string;
}

/** There is no link to the server, so an unanswered action may or may not have happened. */
export class ConnectionError extends Error {
	override readonly name = "ConnectionError";
	declare removed?: Removal;

	constructor(
		readonly code: "unreachable" | "unauthorised" | "replaced" | "closed",
		message: string,
		options?: ErrorOptions,
	) {
		super(message, options);
	}
}
