import { ConnectionError, type Location, type PlacedItem, type Pose } from "minstance";
import { worldURL } from "./address.js";
import { App } from "./app.js";
import { button, h, primary } from "./dom.js";
import { type Admission, admit, showCard, showEnding } from "./gate.js";
import { openShell } from "./shell.js";
import { Orbit } from "./view/orbit.js";
import { Space } from "./view/space.js";
import { Stage } from "./view/stage.js";
import { type Capabilities, Visit } from "./visit.js";
import { sentence, titleOf } from "./words.js";

async function get<T>(path: string): Promise<T> {
	const response = await fetch(worldURL + path);
	if (!response.ok) throw new Error(`the server answered /${path} with the status ${response.status}`);
	return response.json() as Promise<T>;
}

/** Shows the view from the spawn behind the name box. Returns the function that ends it. */
function showPreview(stage: Stage, space: Space): () => void {
	const orbit = new Orbit({ pitch: 16, distance: 9 });
	let ended = false;
	const show = (preview: Pose & { items: PlacedItem[]; locations: Location[] }) => {
		if (ended) return;
		const items = new Map(preview.items.map((item) => [item.id, { ...item, body: item.body ?? [] }]));
		orbit.yaw = preview.orientation[0];
		space.setLocations(preview.locations, (location) => (location.public?.includes("MM-Move") ? "public" : "private"));
		stage.onFrame = () => {
			orbit.aim(stage.camera, [preview.position[0], preview.position[1], preview.position[2] + 2]);
			stage.draw(space, { items, poseOf: (id) => items.get(id) }, preview.position);
		};
		stage.wake();
	};
	// A world without Personas has no spawn, and the name box then stands on the page's own background.
	get<Parameters<typeof show>[0]>("preview").then(show, () => {});
	return () => {
		ended = true;
	};
}

async function start(): Promise<void> {
	const canvas = document.querySelector("canvas");
	const context = canvas?.getContext("webgl2", { antialias: true });
	if (!canvas || !context) {
		const advice = "This page draws the world with WebGL 2. Turn on graphics acceleration, or try another browser.";
		showCard("WebGL is missing", h("p", { role: "alert" }, advice));
		return;
	}
	const capabilities = await get<Capabilities & Admission>("capabilities");
	const [stage, space] = [new Stage(canvas, context), new Space(false)];
	const open = capabilities.registration === "open";
	document.title = `${titleOf(capabilities.world)} · minstance`;
	const endPreview = open ? showPreview(stage, space) : undefined;
	const client = await admit(capabilities, (card) => stage.avoid(card));
	const visit = new Visit(client, capabilities);
	await visit.begin();
	endPreview?.();
	openShell(new App(visit, stage, space));
}

start().catch((error: unknown) => {
	if (error instanceof ConnectionError && error.removed) {
		showEnding(error);
		return;
	}
	const retry = button("Try again", () => location.reload(), primary);
	showCard("The world cannot be reached", h("p", { role: "alert" }, sentence(error)), retry);
});
