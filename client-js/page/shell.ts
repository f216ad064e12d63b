// Lays the page's controls over the world, and wires them up.
import { iconURL } from "./address.js";
import type { App } from "./app.js";
import { Chat } from "./chat.js";
import { Dock } from "./dock.js";
import { button, h, setText } from "./dom.js";
import { moveToSpot } from "./flows/arrange.js";
import { attempt } from "./flows/attempt.js";
import { Consents, consentCard } from "./flows/consent.js";
import { addFile } from "./flows/files.js";
import { greet } from "./flows/gestures.js";
import { isEditable } from "./flows/plans.js";
import { logOutButton, showEnding } from "./gate.js";
import { busy } from "./input/keys.js";
import { currentNotice, dismiss, notify } from "./notices.js";
import { Activity } from "./panels/activity.js";
import { helpPanel } from "./panels/help.js";
import { Items } from "./panels/items.js";
import { Operator } from "./panels/operator/panel.js";
import type { Panel } from "./panels/panel.js";
import { People } from "./panels/people.js";
import { placesPanel } from "./panels/places.js";
import { Scenery } from "./panels/scenery.js";
import { Universe } from "./panels/universe.js";
import { operatorID } from "./roles.js";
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
	const showPlace = () => setText(place, visit.name(visit.locationsAt(app.position)[0]?.id ?? visit.client.world));
	visit.whenChanged(showPlace);
	app.onFrame = () => {
		const [x, y, height] = app.position.map((metres) => (Math.round(metres * 10) / 10).toFixed(1));
		const coordinates = (height === "0.0" ? [x, y] : [x, y, height]).join(", ");
		if (coordinates !== where.textContent) showPlace();
		setText(where, coordinates);
		const hasWallet = visit.usesMoney && visit.balance !== "" && visit.client.process !== operatorID;
		setText(wallet, hasWallet ? visit.money(visit.balance) : "");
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

function followShortcuts(app: App, dock: Dock, chat: Chat, help: Panel): void {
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
			app.toggleFlying();
		} else if (event.code === "KeyH" && !event.repeat) {
			dock.toggle(help);
		} else if (/^Digit[1-8]$/.test(event.code)) {
			dock.toggle(dock.offered[Number(event.code.at(-1)) - 1]);
		}
	});
}

function acceptDrops(app: App): void {
	const show = (event: DragEvent, over: boolean) => {
		if (!event.dataTransfer?.types.includes("Files")) return;
		event.preventDefault();
		document.body.classList.toggle("dropping", over);
	};
	addEventListener("dragover", (event) => show(event, true));
	addEventListener("dragleave", (event) => show(event, false));
	addEventListener("drop", async (event) => {
		show(event, false);
		const files = [...(event.dataTransfer?.files ?? [])];
		// Several files cannot all go to one spot.
		const isAimed = event.target === app.stage.canvas && files.length === 1;
		const spot = isAimed ? app.spotUnder(app.stage.rayThrough(event)) : undefined;
		for (const file of files) await attempt(() => addFile(app, file, spot));
	});
}

function firstHint(app: App): string {
	const isTouch = matchMedia("(pointer: coarse)").matches;
	const way = isTouch ? "the stick or tap" : "W A S D or click";
	return `${app.mover ? "Walk" : "Move"} with ${way} where to go, and drag to look round.`;
}

export function openShell(app: App): void {
	const { visit } = app;
	const signIn = () => {
		operator.summon();
		dock.open(operator);
		dock.sheet.querySelector("input")?.focus();
	};
	const signInLink = () => button("Sign in as the operator…", signIn, { className: "link" });
	const [items, people, scenery] = [new Items(app), new People(app, signInLink()), new Scenery(app)];
	const [universe, operator, help] = [new Universe(app), new Operator(app), helpPanel(app, signInLink())];
	const dock = new Dock([items, people, placesPanel(app), new Activity(app), universe, scenery, operator, help]);
	const chat = new Chat(app);
	const controls = h("div.shell", {}, statusBar(app, dock), ...dock.elements, chat.element);
	controls.append(
		app.stick.element,
		app.pad.element,
		h("div.notices", {}, consentCard, chat.announcement, currentNotice()),
	);
	document.body.append(controls);
	app.stage.avoid(dock.sheet);
	app.onPerson = (process) => {
		const panel = visit.host.client ? operator : people;
		dock.open(panel);
		panel.choose(process);
	};
	app.onSelect = (item) => {
		if (!item) dock.current?.refresh?.();
		else if (item.real) universe.choose(item);
		else if (app.headset.active) void attempt(() => item.persona || moveToSpot(app, item.id));
		else if (item.persona) app.onPerson(item.owner ?? "");
		else dock.open(isEditable(visit, item) ? scenery : items);
	};
	followConnection(app, controls, dock);
	followShortcuts(app, dock, chat, help);
	acceptDrops(app);
	new Consents(visit, app.stage.canvas);
	app.stage.canvas.focus();

	if (app.lookout) void attempt(() => app.goToSpawn());
	if (visit.host.client) dock.open(operator);
	else if (location.hash === "#operator") signIn();
	addEventListener("hashchange", () => location.hash === "#operator" && signIn());
	if (!visit.muting) notify(firstHint(app));
}
