// Placing, moving, turning and resizing Items.
import { type Item, type PlacedItem, type Pose, Refusal, type Vec3 } from "minstance";
import { Vector3 } from "three";
import type { App } from "../app.js";
import { along, boundsOf, boxOf, footOf, matrixOf, shifted, standing, within } from "../geometry.js";
import { priced } from "./attempt.js";

/** Draws a refused add or move in the world, and passes the refusal on. */
export function showRefused(app: App, item: Item, to: Pose, from?: Pose): (error: unknown) => never {
	return (error) => {
		if (error instanceof Refusal && error.code !== "InsValue") {
			app.space.marks.refuse({ item, from, to, reached: error.reached, hit: error.with });
		}
		throw error;
	};
}

/** Scene poses are rounded, and may be a click behind, so a change starts from the server's own. */
export async function move(app: App, id: string, change: (item: PlacedItem) => Pose): Promise<void> {
	const { visit } = app;
	const item = (await visit.client.item(id)) as PlacedItem;
	const { position, orientation } = change(item);
	const to = { position, orientation };
	await visit.client.mmMove(id, to, priced(visit, `move ${visit.name(id)}`)).catch(showRefused(app, item, to, item));
}

export const nudge = (app: App, id: string, by: Vec3) =>
	move(app, id, (item) => ({ ...item, position: shifted(item.position, by) }));

export const moveTo = (app: App, id: string, spot: Vec3) =>
	move(app, id, (item) => standing(item, spot, item.orientation));

export function turn(app: App, id: string, degrees: number): Promise<void> {
	return move(app, id, (item) => {
		const [yaw, pitch, roll] = item.orientation;
		return standing(item, footOf(item), [yaw + degrees, pitch, roll]);
	});
}

/** A Resize is about the origin, which need not be at the foot, so the Item is then stood where it was. */
export async function resize(app: App, id: string, factor: number): Promise<void> {
	const { visit } = app;
	const item = await visit.client.item(id);
	const { Rx, Ry, Rz } = item.properties.Resize ?? { Rx: 1, Ry: 1, Rz: 1 };
	const Resize = { Rx: Rx * factor, Ry: Ry * factor, Rz: Rz * factor };
	const [origin = [0, 0, 0], foot = origin] = item.position ? [item.position, footOf(item as PlacedItem)] : [];
	const back = (axis: 0 | 1 | 2) => (foot[axis] - origin[axis]) * (1 - factor);
	const shift = (by: Vec3) => Math.hypot(...by) > 0.001 && nudge(app, id, by);
	// It is lifted first if it would otherwise grow into the floor.
	const lift = Math.max(0, back(2));
	await shift([0, 0, lift]);
	try {
		await visit.client.propertyChange(id, { Resize }, priced(visit, `resize ${visit.name(id)}`));
	} catch (error) {
		await shift([0, 0, -lift]);
		throw error;
	}
	await shift([back(0), back(1), back(2) - lift]);
}

/** The first spot around the viewer that looks free, starting straight ahead. */
function freePose(app: App, item: Item): Pose {
	const size = boundsOf(item.body).getSize(new Vector3());
	const reach = 1.6 + Math.hypot(size.x, size.z) / 2;
	const taken = [...app.visit.client.scene.items.values()]
		.filter((other) => other.solid && !other.real && other.id !== item.id)
		.flatMap((other) => other.body.map((box) => boxOf(box).applyMatrix4(matrixOf(other))));
	const toward = (angle: number) =>
		standing(item, shifted(app.position, along(app.orbit.yaw + angle, reach)), [app.orbit.yaw + angle + 180, 0, 0]);
	const isFree = (pose: Pose) => {
		const bounds = boundsOf(item.body).applyMatrix4(matrixOf(pose)).expandByScalar(-0.002);
		return !taken.some((box) => box.intersectsBox(bounds));
	};
	// Not dead ahead, where the viewer's own Persona would hide it.
	return [30, -30, 0, 70, -70, 120, -120, 180].map(toward).find(isFree) ?? toward(0);
}

export async function place(app: App, item: Item, pose = freePose(app, item)): Promise<void> {
	const { visit } = app;
	const [location] = visit.locationsAt(footOf({ ...item, ...pose }));
	if (!location) throw new Error("that spot is outside the world");
	const options = priced(visit, `place ${visit.name(item.id)}`);
	await visit.client.mmAdd(item.id, location.id, within(location, pose), options).catch(showRefused(app, item, pose));
}
