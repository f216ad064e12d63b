// Writes MM-Move and MU-Move, which differ only in a few names.
import { type Complements, type Place, pointOfView, spatialAttitude } from "./documents.js";
import type { Vec3 } from "./types.js";

export interface Trajectory {
	/** It starts where the Item is. With a `t` in seconds on every place, the path is held in space and time. */
	trajectory: (Place & { t?: number })[];
	/** The Unix time, by the server's clock, that each `t` counts from. By default, when the move is accepted. */
	start?: number;
}

/** A straight move, a whole path, or the end of a timed path where the Item is now. */
export type Move = (Place | Trajectory | { stop: true }) & {
	/** The frame of the coordinates, and where the move must end. The world by default. */
	location?: string;
	/** Refuse the move unless the Item is here, in the world. */
	from?: Vec3;
};

function trajectoryObject({ trajectory, start }: Trajectory) {
	const timed = trajectory.some(({ t }) => t !== undefined);
	const ends = trajectory.map((place) => ({
		attitude: spatialAttitude(place),
		time: place.t === undefined ? undefined : (start ?? 0) + place.t,
	}));
	const FlagsByte = start === undefined ? 0 : 1;
	const leg = ({ attitude, time }: (typeof ends)[number], i: number) => ({
		SpatialAttitude1: ends[i]?.attitude,
		SpatialAttitude2: attitude,
		Time: timed ? { SimpleTimeData: [{ FlagsByte, StartTime: ends[i]?.time, EndTime: time }] } : undefined,
	});
	return { Trajectory: ends.slice(1).map((end, i) => ({ ExpectedSpaceTime: leg(end, i) })) };
}

export function moveComplements(item: string, move: Move & { walk?: boolean }, real: boolean): Complements {
	const [itemKey, locationKey, pathSlot] = real ? ["RItemID", "ULocationID", 5] : ["ItemID", "MLocationID", 7];
	return {
		1: ["Nil", { [itemKey]: item }],
		2: ["From", { PointOfView1: pointOfView(move.from && { position: move.from }) }],
		3: ["To", { [locationKey]: move.location, PointOfView2: "position" in move ? pointOfView(move) : undefined }],
		[pathSlot]: ["With", { Trajectory: "trajectory" in move ? trajectoryObject(move) : undefined }],
		8: ["With", { Stop: "stop" in move ? move.stop : undefined }],
		9: ["With", { Walk: move.walk }],
	};
}
