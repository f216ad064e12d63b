import type { Box, Location, PlacedItem, Pose } from "minstance";
import { fromThree } from "minstance/three";
import { Box2, Vector2 } from "three";
import { matrixOf, vector } from "../../geometry.js";
import { accessColours, colourOf } from "../../view/colours.js";
import { font } from "../../view/paint.js";

/** With more Personas than this, names would cover the map. */
const mostNamed = 12;

function footprint(pose: Pose, { min, max }: Box): Vector2[] {
	const frame = matrixOf(pose);
	return [
		[min, min],
		[max, min],
		[max, max],
		[min, max],
	].map(([east = min, north = min]) => {
		const [x, y] = fromThree(vector([east[0], north[1], min[2]]).applyMatrix4(frame));
		return new Vector2(x, -y);
	});
}

/** Takes a pixel of the map to the x and y that it shows. */
export type Unproject = (left: number, top: number) => [x: number, y: number];

/** Draws the world from above with north up, framed on what is in it. */
export function drawMap(context: CanvasRenderingContext2D, locations: Location[], items: PlacedItem[]): Unproject {
	const { width, height } = context.canvas;
	const things = items
		.filter((item) => !item.persona)
		.flatMap((item) => item.body.map((box) => ({ item, corners: footprint(item, box) })));
	const people = items
		.filter((item) => item.persona)
		.map((item) => ({ item, at: new Vector2(item.position[0], -item.position[1]) }));
	const areas = locations.map((location) => ({ location, corners: footprint(location, location) }));
	const points = [...things.flatMap(({ corners }) => corners), ...people.map(({ at }) => at)];
	const extent = new Box2()
		.setFromPoints(points.length > 0 ? points : areas.flatMap(({ corners }) => corners))
		.expandByScalar(5);
	const [centre, size] = [extent.getCenter(new Vector2()), extent.getSize(new Vector2())];
	const scale = Math.min(width / size.x, height / size.y);
	const project = ({ x, y }: Vector2) =>
		[width / 2 + (x - centre.x) * scale, height / 2 + (y - centre.y) * scale] as const;
	const shape = (corners: Vector2[], fill: string, stroke: string) => {
		context.beginPath();
		for (const corner of corners) context.lineTo(...project(corner));
		context.closePath();
		Object.assign(context, { fillStyle: fill, strokeStyle: stroke, lineWidth: 2 });
		context.fill();
		context.stroke();
	};

	context.clearRect(0, 0, width, height);
	for (const { item, corners } of things)
		shape(corners, `#${colourOf(item).getHexString()}70`, `#${colourOf(item).getHexString()}`);
	for (const { location, corners } of areas) {
		const colour = accessColours[location.public?.includes("MM-Move") ? "public" : "private"];
		shape(corners, `${colour}26`, colour);
	}
	context.font = font(20);
	const named: [number, number][] = [];
	for (const { item, at } of people) {
		const [x, y] = project(at);
		context.beginPath();
		context.arc(x, y, people.length > mostNamed ? 4 : 7, 0, 2 * Math.PI);
		context.fillStyle = colourOf(item).getStyle();
		context.fill();
		context.fillStyle = "#fff";
		if (people.length > mostNamed || named.some(([u, v]) => Math.abs(u - x) < 150 && Math.abs(v - y) < 22)) continue;
		context.fillText(item.label ?? item.name ?? item.owner ?? "", x + 11, y + 7, 140);
		named.push([x, y]);
	}
	return (left, top) => [centre.x + (left - width / 2) / scale, -centre.y - (top - height / 2) / scale];
}
