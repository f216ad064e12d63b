import { between } from "./space.js";
import type { Pose, Waypoint } from "./types.js";

/** Where a timed path has its Item at a time by the server's clock. It waits at the start, and rests at the end. */
export function poseAt(path: readonly Waypoint[], time: number): Pose {
	const next = path.findIndex(({ t }) => t > time);
	const [from, to] = next < 0 ? [path.at(-1)] : [path[Math.max(0, next - 1)], path[next]];
	if (!from) throw new RangeError("the path is empty");
	if (!to || to === from) return { position: from.position, orientation: from.orientation };
	return between(from, to, (time - from.t) / (to.t - from.t));
}
