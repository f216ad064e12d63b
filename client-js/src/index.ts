export type { Animating } from "./actions.js";
export type { Client } from "./client.js";
export { connect, register } from "./connect.js";
export type { Finding, Search } from "./discovery.js";
export { ConnectionError, Refusal } from "./errors.js";
export type { Move } from "./moves.js";
export { poseAt } from "./path.js";
export type { ActionOptions } from "./pay.js";
export type {
	Amount,
	Animation,
	Box,
	Command,
	ConsentRequest,
	Gait,
	Item,
	Joints,
	Location,
	Message,
	PAResponse,
	PlacedItem,
	Pose,
	Quote,
	SeenAction,
	Vec3,
	Waypoint,
} from "./types.js";
