export type { Block, Profile } from "./account.js";
export type { Animating } from "./actions.js";
export type { Client } from "./client.js";
export { connect, register } from "./connect.js";
export type { Finding, Search } from "./discovery.js";
export { ConnectionError, Refusal, type Removal } from "./errors.js";
export type { Move } from "./moves.js";
export type { Guest, Invitation, Scenery } from "./operator.js";
export { poseAt } from "./path.js";
export type { ActionOptions } from "./pay.js";
export type {
	Amount,
	Animation,
	Box,
	Command,
	ConsentRequest,
	Gait,
	Holding,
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
	Wallet,
	Waypoint,
} from "./types.js";
export type { Voice } from "./voice.js";
