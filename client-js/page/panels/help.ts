import type { App } from "../app.js";
import { h, setText } from "../dom.js";
import type { Panel } from "./panel.js";

const controls = {
	"Keyboard and mouse": [
		["W A S D, ↑ ↓", "Walk; with Shift, run"],
		["Space", "Jump"],
		["V; Space, C", "Fly or land, where you may; go up, down"],
		["Q E, ← →", "Turn"],
		["R F", "Look up and down"],
		["Z X, wheel", "Zoom, as far as first person"],
		["Drag", "Look round"],
		["Click", "Go there, or select; any key stops"],
		["Enter", "Chat"],
		["G", "Wave"],
		["1 to 6", "Open a panel"],
		["Esc", "Back to the world"],
	],
	Touch: [
		["Stick", "Walk"],
		["Drag, pinch, tap", "Look round, zoom, go there or select"],
	],
	Headset: [
		["Sticks", "Left walks, right turns"],
		["Trigger", "Teleport; or pick an Item, then where it goes"],
		["A, B", "Say yes or no"],
	],
};

export function helpPanel(app: App): Panel {
	const drawn = h("p.quiet.drawn");
	const tables = Object.entries(controls).flatMap(([title, rows]) => [
		h("h3", {}, title),
		h("dl.keys", {}, ...rows.flatMap(([keys, effect]) => [h("dt", {}, keys), h("dd", {}, effect)])),
	]);
	return {
		title: "Help",
		element: h("div", {}, ...tables, h("h3", {}, "This frame"), drawn),
		refresh() {
			const { calls, triangles } = app.stage.renderer.info.render;
			const { crowd, models, tracks } = app.world;
			const things = `Avatars: ${crowd.shown} · gesturing: ${crowd.posed} · models: ${models.shown} · paths: ${tracks.shown}`;
			setText(drawn, `${things} · solid meshes: ${models.indexed} · draw calls: ${calls} · triangles: ${triangles}`);
		},
	};
}
