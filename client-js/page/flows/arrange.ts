// Placing, moving, turning and resizing Items.
import type { Item, PlacedItem, Pose, Vec3 } from "minstance";
import { Vector3 } from "three";
import type { App, Spot } from "../app.js";
import { along, boundsOf, boxOf, footOf, hanging, isHangable, matrixOf, shifted, standing } from "../geometry.js";
import { Sweeper } from "../walking/sweep.js";
import { priced } from "./attempt.js";
import { adding, carryOut, moving, pointOut } from "./plans.js";

/** Scene poses are rounded, and may be a click behind, so a change starts from the server's own. */
const exact = ({ visit }: App, id: string) => visit.actorFor(visit.item(id)).item(id);

async function move(app: App, id: string, change: (item: PlacedItem) => Pose): Promise<void> {
	const item = (await exact(app, id)) as PlacedItem;
	const { position, orientation } = change(item);
	await carryOut(app, moving(app.visit, item, { position, orientation }));
}

export const nudge = (app: App, id: string, by: Vec3) =>
	move(app, id, (item) => ({ ...item, position: shifted(item.position, by) }));

/** Has the user point at where a placed Item is to go, at once or on a timed path. */
export async function moveToSpot(app: App, id: string, plan = moving): Promise<void> {
	const item = (await exact(app, id)) as PlacedItem;
	pointOut(app, item, (spot) => {
		const pose = poseAtSpot(item, spot, item.orientation);
		return pose && plan(app.visit, item, pose);
	});
}

/** A picture or a sign hangs on the wall that is pointed at. Anything else stands on the floor. */
export function poseAtSpot(item: Item, { floor, wall }: Spot, orientation: Vec3): Pose | undefined {
	if (wall && isHangable(item)) return hanging(item, wall.point, wall.normal);
	return floor && standing(item, floor, orientation);
}

export function turn(app: App, id: string, degrees: number): Promise<void> {
	return move(app, id, (item) => {
		const [yaw, pitch, roll] = item.orientation;
		return standing(item, footOf(item), [yaw + degrees, pitch, roll]);
	});
}

/** A Resize is about the origin, which need not be at the foot, so the Item is then stood where it was. */
export async function resize(app: App, id: string, factor: number): Promise<void> {
	const { visit } = app;
	const item = await exact(app, id);
	const { Rx, Ry, Rz } = item.properties.Resize ?? { Rx: 1, Ry: 1, Rz: 1 };
	// A picture gets no thicker, or it would grow into its wall.
	const depthFactor = isHangable(item) ? 1 : factor;
	const Resize = { Rx: Rx * depthFactor, Ry: Ry * factor, Rz: Rz * factor };
	const [origin = [0, 0, 0], foot = origin] = item.position ? [item.position, footOf(item as PlacedItem)] : [];
	const back = (axis: 0 | 1 | 2) => (foot[axis] - origin[axis]) * (1 - factor);
	const shift = (by: Vec3) => Math.hypot(...by) > 0.001 && nudge(app, id, by);
	// It is lifted first if it would otherwise grow into the floor.
	const lift = Math.max(0, back(2));
	await shift([0, 0, lift]);
	try {
		await visit.actorFor(item).propertyChange(id, { Resize }, priced(visit, `resize ${visit.name(id)}`));
	} catch (error) {
		await shift([0, 0, -lift]);
		throw error;
	}
	await shift(isHangable(item) ? [0, 0, back(2) - lift] : [back(0), back(1), back(2) - lift]);
}

/** The first spot around the viewer that looks free, starting straight ahead. */
function freePose(app: App, item: Item): Pose {
	const size = boundsOf(item.body).getSize(new Vector3());
	const reach = 1.6 + Math.hypot(size.x, size.z) / 2;
	const taken = [...app.visit.client.scene.items.values()]
		.filter((other) => other.solid && !other.shape && !other.real && other.id !== item.id)
		.flatMap((other) => other.body.map((box) => boxOf(box).applyMatrix4(matrixOf(other))));
	const toward = (angle: number) =>
		standing(
			item,
			shifted(app.visit.client.persona?.pose.position ?? app.position, along(app.orbit.yaw + angle, reach)),
			[app.orbit.yaw + angle + 180, 0, 0],
		);
	const isFree = (pose: Pose) => {
		const bounds = boundsOf(item.body).applyMatrix4(matrixOf(pose)).expandByScalar(-0.002);
		if (taken.some((box) => box.intersectsBox(bounds))) return false;
		// A mesh's bounds say nothing of where there is room, so its triangles are asked.
		const faces = app.solids.facesIn(bounds).filter((face) => face.item?.shape && face.item.id !== item.id);
		return new Sweeper(item.body, pose.orientation[0], faces).touches(pose.position, pose.position).length === 0;
	};
	// Not dead ahead, where the viewer's own Persona would hide it.
	return [30, -30, 0, 70, -70, 120, -120, 180].map(toward).find(isFree) ?? toward(0);
}

export function place(app: App, item: Item, pose = freePose(app, item)): Promise<void> {
	return carryOut(app, adding(app.visit, item, pose));
}
