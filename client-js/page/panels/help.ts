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
		["M; T", "Mute the microphone; hold to talk"],
		["G", "Wave"],
		["1 to 8; H", "Open a panel; open this one"],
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

const lookoutControls = [
	["W A S D, stick", "Go through anything; with Shift, faster"],
	["Space, C", "Go up, down"],
	["V", "Look from above, or at eye level"],
	["Drag; wheel", "Look round; zoom"],
	["Click", "Go to a spot on the floor, or select"],
	["1 to 8; H", "Open a panel; open this one"],
];

/** `signIn` is the way in for the operator. */
export function helpPanel(app: App, signIn: HTMLElement): Panel {
	const drawn = h("p.quiet.drawn");
	const tables = Object.entries(app.lookout ? { "Looking round": lookoutControls } : controls).flatMap(
		([title, rows]) => [
			h("h3", {}, title),
			h("dl.keys", {}, ...rows.flatMap(([keys, effect]) => [h("dt", {}, keys), h("dd", {}, effect)])),
		],
	);
	return {
		title: "Help",
		element: h("div", {}, signIn, ...tables, h("h3", {}, "This frame"), drawn),
		refresh() {
			signIn.hidden = app.visit.host.client !== undefined;
			const { calls, triangles } = app.stage.renderer.info.render;
			const { crowd, models, tracks } = app.world;
			const things = `Avatars: ${crowd.shown} · gesturing: ${crowd.posed} · models: ${models.shown} · paths: ${tracks.shown}`;
			setText(drawn, `${things} · solid meshes: ${models.indexed} · draw calls: ${calls} · triangles: ${triangles}`);
		},
	};
}
