import type { Item } from "minstance";

export const operatorID = "@operator";

/** Scenery is the world's own: it has no owner, or the operator made it. */
export const isScenery = ({ owner, real }: Item) => !real && (!owner || owner === operatorID);
