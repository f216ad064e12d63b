// Lays the page's controls over the world, and wires them up.
import { iconURL } from "./address.js";
import type { App } from "./app.js";
import { Chat } from "./chat.js";
import { Dock } from "./dock.js";
import { button, h, setText } from "./dom.js";
import { moveToSpot } from "./flows/arrange.js";
import { attempt } from "./flows/attempt.js";
import { answerConsents } from "./flows/consent.js";
import { addFile } from "./flows/files.js";
import { greet } from "./flows/gestures.js";
import { logOutButton, showEnding } from "./gate.js";
import { busy } from "./input/keys.js";
import { dismiss, notify } from "./notices.js";
import { Activity } from "./panels/activity.js";
import { helpPanel } from "./panels/help.js";
import { Items } from "./panels/items.js";
import { Operator } from "./panels/operator.js";
import { placesPanel } from "./panels/places.js";
import { Universe } from "./panels/universe.js";
import { titleOf } from "./words.js";

function statusBar(app: App, dock: Dock): HTMLElement {
	const { visit, headset } = app;
	const [place, where, wallet, name] = [h("strong"), h("small.where"), h("strong.wallet"), h("small")];
	const enterVR = () => {
		dock.open(undefined);
		return attempt(() => headset.enter(app.world.scene, app.orbit.yaw));
	};
	const vr = button("Enter VR", enterVR, { hidden: true, className: "primary" });
	navigator.xr?.isSessionSupported("immersive-vr").then(
		(supported) => Object.assign(vr, { hidden: !supported }),
		() => {},
	);
	app.onFrame = () => {
		const [x, y, height] = app.position.map((metres) => (Math.round(metres * 10) / 10).toFixed(1));
		const coordinates = (height === "0.0" ? [x, y] : [x, y, height]).join(", ");
		if (coordinates !== where.textContent)
			setText(place, visit.name(visit.locationsAt(app.position)[0]?.id ?? visit.client.world));
		setText(where, coordinates);
		setText(wallet, visit.money(visit.balance));
		setText(name, visit.name(visit.client.process));
	};
	const logo = h("img", { src: iconURL, alt: titleOf(visit.client.world) });
	return h("header.card", {}, logo, h("div", {}, place, where), h("div", {}, wallet, name), vr, logOutButton());
}

function followConnection(app: App, controls: HTMLElement, dock: Dock): void {
	const { client } = app.visit;
	const banner = h("p.banner", { role: "alert" });
	controls.append(banner);
	client.on("dropped", () => setText(banner, "The connection has dropped. Reconnecting…"));
	client.on("reconnected", () => {
		setText(banner, "");
		notify("Connected again.");
	});
	client.on("closed", (error) => {
		void app.headset.leave();
		dock.open(undefined);
		for (const dialog of document.querySelectorAll("dialog")) dialog.close();
		controls.remove();
		dismiss();
		showEnding(error);
	});
}

function followShortcuts(app: App, dock: Dock, chat: Chat): void {
	addEventListener("keydown", (event) => {
		const inWorld = event.target === app.stage.canvas || event.target === document.body;
		if (event.key !== "Shift" && !busy(event)) app.mover?.stop(); // Shift runs the rest of the way
		if (event.key === "Escape" && !document.querySelector("dialog")) {
			if (event.target !== chat.box) {
				app.select(undefined);
				dock.open(undefined);
			}
			app.stage.canvas.focus();
		} else if (busy(event)) {
			return;
		} else if (event.key === "Enter" && inWorld) {
			event.preventDefault();
			chat.box.focus();
		} else if (event.code === "KeyG" && !event.repeat && !app.headset.active) {
			void greet(app.visit);
		} else if (event.code === "KeyV" && !event.repeat) {
			app.mover?.toggleFlying();
		} else if (/^Digit[1-6]$/.test(event.code)) {
			dock.toggle(dock.panels[Number(event.code.at(-1)) - 1]);
		}
	});
}

function acceptDrops(app: App, before: () => void): void {
	const show = (event: DragEvent, over: boolean) => {
		if (!event.dataTransfer?.types.includes("Files")) return;
		event.preventDefault();
		document.body.classList.toggle("dropping", over);
	};
	addEventListener("dragover", (event) => show(event, true));
	addEventListener("dragleave", (event) => show(event, false));
	addEventListener("drop", async (event) => {
		show(event, false);
		for (const file of [...(event.dataTransfer?.files ?? [])]) {
			before();
			await attempt(() => addFile(app, file));
		}
	});
}

export function openShell(app: App): void {
	const { visit } = app;
	const [items, universe, operator, chat] = [new Items(app), new Universe(app), new Operator(visit), new Chat(app)];
	const dock = new Dock([items, new Activity(app), placesPanel(app), universe, operator, helpPanel(app)]);
	const controls = h("div.shell", {}, statusBar(app, dock), ...dock.elements, chat.element, app.stick.element);
	if (app.mover) controls.append(app.pad.element);
	document.body.append(controls);
	app.stage.avoid(dock.sheet);
	app.onSelect = (item) => {
		if (!item) items.refresh();
		else if (item.real) universe.choose(item);
		else if (!app.headset.active) dock.open(items);
		else if (!item.persona) void attempt(() => moveToSpot(app, item.id));
	};
	followConnection(app, controls, dock);
	followShortcuts(app, dock, chat);
	acceptDrops(app, () => dock.open(items));
	answerConsents(visit);
	app.stage.canvas.focus();

	const lookout = visit.locations.find(
		(location) => !location.real && !location.in && visit.access(location) !== "private",
	);
	if (!visit.client.persona && lookout) void attempt(() => app.overlook(lookout));
	if (visit.client.process === "@operator") dock.open(operator);
	else
		notify(
			matchMedia("(pointer: coarse)").matches
				? "Walk with the stick or tap where to go, and drag to look round."
				: "Walk with W A S D or click where to go, and drag to look round.",
		);
}
