// Decides whether a click means "go there" or "select this".
import type { Gait, PlacedItem, Vec3 } from "minstance";
import { Vector3 } from "three";
import { boundsOf, degree } from "../geometry.js";
import { isScenery } from "../roles.js";
import type { Hit } from "./solids.js";
import { atHeight, plus } from "./vectors.js";

/** Metres each way from which an Item is somewhere to be, and no longer something to handle. */
const roomSize = 2.5;
/** Metres in front of a wall at which a click on it ends. */
const standOff = 0.4;

export const isGround = ({ normal }: Hit, { slope }: Gait) => normal[2] >= Math.cos(slope * degree) - 1e-6;

export function isWide({ body }: PlacedItem): boolean {
	const { x, z } = boundsOf(body).getSize(new Vector3());
	return Math.min(x, z) >= roomSize;
}

/** A mesh that people are in or on. It is selected from the Items panel, and never by a click. */
export const isBuilding = (item: PlacedItem) => item.shape === "mesh" && isWide(item);

/** The place that a click leads to, if it is not one on something to select. `below` finds the ground under a point. */
export function placeOf(hit: Hit, gait: Gait, below: (point: Vec3) => Vec3 | undefined): Vec3 | undefined {
	const { item } = hit;
	if (!item) return hit.point;
	if (!item.solid || item.persona) return undefined;
	// Nobody handles scenery, so the top of it is a tread or a deck however small it is.
	const scenery = isScenery(item) && !item.public?.length;
	if (isGround(hit, gait)) return scenery || isWide(item) ? hit.point : undefined;
	return isBuilding(item) ? below(plus(hit.point, atHeight(hit.normal, 0), standOff)) : undefined;
}
