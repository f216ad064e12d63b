// A house that is one open mesh, with z up. It stands 4 m east of the spawn, and its doorway faces that.
//
//   y  4 +----------------------+      The stair and the ramp rise eastwards to the gallery,
//        |  ramp >>>>> |        |      which is 2 m up and has no rail on its south side.
//            ...       | gallery|      The pen has walls 2 m high, and no gate.
//      0     stair >>> |        |
//        |             +--------|
//     -4 +-------------|  pen   +
//        x 4     7     10      14
import { keeper } from "./server.js";

export const galleryHeight = 2;

const level = (x1, y1, x2, y2, z) => [x1, y1, z, x2, y1, z, x2, y2, z, x1, y2, z];
const wall = (x1, y1, x2, y2, low, high) => [x1, y1, low, x2, y2, low, x2, y2, high, x1, y1, high];

function stair() {
	const [run, rise] = [0.3, 0.2];
	return Array.from({ length: 10 }, (_, i) => {
		const [x, z] = [7 + i * run, (i + 1) * rise];
		const sides = [-1, 1].map((y) => wall(x, y, x + run, y, 0, z));
		return [wall(x, -1, x, 1, z - rise, z), level(x, -1, x + run, 1, z), ...sides];
	}).flat();
}

const quads = [
	level(4, -4, 14, 4, 0),
	level(4, -4, 14, 4, 5),
	wall(4, -4, 14, -4, 0, 5),
	wall(4, 4, 14, 4, 0, 5),
	wall(14, -4, 14, 4, 0, 5),
	wall(4, -4, 4, -0.6, 0, 5),
	wall(4, 0.6, 4, 4, 0, 5),
	wall(4, -0.6, 4, 0.6, 2.2, 5),
	...stair(),
	[5.5, 2.5, 0, 10, 2.5, galleryHeight, 10, 4, galleryHeight, 5.5, 4, 0],
	level(10, -1, 14, 4, galleryHeight),
	wall(11, -4, 11, -2.8, 0, 2),
	wall(11, -2.8, 14, -2.8, 0, 2),
];

/** An OBJ with no normals and no materials. */
export const houseModel = quads
	.map((numbers) => {
		const vertices = [0, 3, 6, 9].map((at) => `v ${numbers.slice(at, at + 3).join(" ")}\n`);
		return `${vertices.join("")}f -4 -3 -2 -1\n`;
	})
	.join("");

/** What `serve` needs for a world with the house, a rug on the way to it, and a field to the north where one may fly. */
export function houseWorld({ bound = true, maxSpeed = 10 } = {}) {
	const open = ["MM-Move", "MM-Add"];
	const world = {
		id: "estate",
		currency: "MVC",
		registration: "open",
		persona: { spawn: "grounds", position: [0, 0, 0], orientation: [0, 0, 0], walk: bound ? { jump: 1 } : undefined },
		rules: { "view-range": 30, "max-speed": maxSpeed },
		processes: [{ id: "keeper", token: keeper.token }],
		"m-locations": [
			{ id: "grounds", min: [-30, -30, 0], max: [30, 30, 20], public: open },
			{ id: "airfield", in: "grounds", min: [-10, 1.5, 0], max: [1, 20, 20], public: [...open, "Fly"] },
		],
		items: [
			{ id: "house", at: "grounds", file: "house.obj", up: "z", body: "mesh" },
			{ id: "rug", at: "grounds", body: [{ min: [1.5, -1, 0], max: [3, 1, 0.07] }] },
		],
	};
	return { world, files: { "house.obj": houseModel } };
}
