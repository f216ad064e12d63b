export type { Client } from "./client.js";
export { connect, register } from "./connect.js";
export { ConnectionError, Refusal } from "./errors.js";
export type { ActionOptions } from "./pay.js";
export type {
	Amount,
	Box,
	ConsentRequest,
	Item,
	Location,
	Message,
	PAResponse,
	PlacedItem,
	Pose,
	Quote,
	Vec3,
} from "./types.js";
