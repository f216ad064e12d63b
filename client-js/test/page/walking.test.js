import { register } from "minstance";
import { expect } from "vitest";
import { personaOf, profile, test, visit, wearHeadset } from "../support/browser.js";
import { cube } from "../support/files.js";
import { relay } from "../support/link.js";
import { keeper, operator, serve } from "../support/server.js";

async function overseer(server) {
	const client = await server.enter(operator);
	await client.watch({ location: "yard" });
	return client;
}

test("two tabs are two people, who see each other move and talk, and whose words stay text", async () => {
	const [{ url }, context] = [await serve(), await profile()];
	const name = "<img src=x onerror=alert(1)>";
	const [ada, bo] = [await visit(context, url, "Ada"), await visit(context, url, name)];
	const distance = async (viewer, other) =>
		Number.parseFloat(await viewer.page.getByRole("button", { name: other }).locator("small").textContent());
	for (const each of [ada, bo]) await each.click("People");

	await ada.walk(["w"], { x: 3 });
	await expect.poll(() => distance(bo, "Ada")).toBeGreaterThan(2);
	await bo.walk(["a"], { y: 8 });
	await expect.poll(() => distance(ada, name)).toBeGreaterThan(6);

	await bo.page.keyboard.press("Enter");
	await bo.page.keyboard.type("<b>was</b>\n");
	await expect.poll(() => ada.page.getByRole("log").textContent()).toBe(`${name} <b>was</b>`);
	expect(await ada.page.locator("img[src=x]").count()).toBe(0);
});

/** Runs in the page, and looks at each frame for a red tint just over the Persona's head, where the wall is. */
function watchForRed() {
	const [canvas, pixel] = [document.querySelector("#view"), new OffscreenCanvas(1, 1).getContext("2d")];
	const look = () => {
		pixel.drawImage(canvas, canvas.width / 4, canvas.height * 0.42, 1, 1, 0, 0, 1, 1);
		const [red, green] = pixel.getImageData(0, 0, 1, 1).data;
		window.turnedRed = red - green > 35;
		if (!window.turnedRed) requestAnimationFrame(look);
	};
	requestAnimationFrame(look);
}

test("a wall stops a Persona and turns red, the Persona slides along it, and the feed shows the Clash", async () => {
	const server = await serve();
	const [ada, truth] = [await visit(await profile(), server.url, "Ada"), await overseer(server)];
	await ada.click("Activity");
	await ada.page.evaluate(watchForRed);
	await ada.page.keyboard.down("w");
	await ada.page.waitForFunction(() => window.turnedRed);
	await ada.page.keyboard.up("w");
	await ada.walk(["w", "a"], { y: 2 });
	await expect.poll(() => personaOf(truth, "Ada").position[1]).toBeGreaterThan(1.9);
	expect(personaOf(truth, "Ada").position[0]).toBeCloseTo(3.75, 1);
	await ada.page.getByText("You ran into Wall.").first().click();
	expect(await ada.page.locator("details[open] pre").first().textContent()).toContain('"With": "wall"');
});

test("a visitor is refused at the private room, asks, and is let in", async () => {
	const [server, context] = [await serve(), await profile()];
	const { url } = server;
	const ada = await visit(context, url, "Ada");
	await ada.page.keyboard.down("s");
	await ada.sees("You may not enter The vault.");
	await ada.page.keyboard.up("s");
	// The camera is over the vault's floor by now. A step that is still being refused ends a trip, so it may take two clicks.
	const clickFloor = () => ada.page.mouse.click(450, 555).then(() => ada.text(".toast"));
	await expect.poll(clickFloor, { interval: 500, timeout: 15_000 }).toContain("The vault is private.");
	await ada.click("Ask Keeper");

	const owner = await visit(context, url, keeper);
	await owner.page.getByRole("dialog", { name: "Ada asks to enter The vault" }).waitFor();
	expect(await owner.text(".consent p")).toContain("Ada asks that Ada may");
	// A pest's requests wait their turn, leave the focus alone, and all end with one Block.
	await owner.page.getByLabel("Chat").focus();
	const pest = await server.enter("Pest");
	const knock = (action) => pest.rightsChange({ location: "vault", actions: [action] }).catch(({ code }) => code);
	const knocks = ["MM-Move", "MM-Add"].map(knock);
	await owner.sees("2 more requests waiting");
	expect(await owner.page.locator(".chat input:focus").count()).toBe(1);
	await owner.click("Allow");
	await owner.click("Block Pest");
	expect(await Promise.all(knocks)).toEqual(["InsRights", "InsRights"]);
	await owner.page.locator(".consent").waitFor({ state: "hidden" });
	await ada.sees("You may now enter The vault.");
	await ada.walk(["s"], { x: -5 });
	await ada.click("Items");
	await ada.sees("Chest");
	expect(await ada.text("header strong:not(.wallet)")).toBe("The vault");

	await owner.click("Places");
	await owner.click("Who may enter The vault");
	await owner.page.getByRole("option", { name: "Ada may enter The vault until" }).click();
	await owner.click("Take back");
	await owner.sees("Ada may no longer enter The vault.");
});

test("a 150 ms link with jitter gives no rubber-banding on a free path", async () => {
	const server = await serve();
	const link = await relay(server.url, { delay: 75, jitter: 40 });
	const [ada, truth] = [await visit(await profile(), link.url, "Ada"), await overseer(server)];
	const shown = await ada.track();
	await ada.walk(["a"], { y: 12 });
	await expect
		.poll(async () => Math.abs(personaOf(truth, "Ada").position[1] - (await ada.position())[1]))
		.toBeLessThan(0.06);
	const path = (await shown()).map(([, y]) => y);
	expect(path.length).toBeGreaterThan(12);
	expect(path).toEqual(path.toSorted((a, b) => a - b));
});

test("the page says when the server has gone, and carries on when it is back", async () => {
	const server = await serve();
	const ada = await visit(
		await profile({ excused: /ERR_CONNECTION|ERR_EMPTY_RESPONSE|WebSocket connection|status of 503/ }),
		server.url,
		"Ada",
	);
	await ada.walk(["a"], { y: 3.5 });
	const before = await overseer(server);
	await expect.poll(() => personaOf(before, "Ada")?.position[1]).toBeGreaterThan(2.9);
	await server.stop();
	await ada.sees("The connection has dropped");
	await server.start();
	await ada.sees("Connected again.");
	expect((await ada.position())[1]).toBeGreaterThan(2.9);
	await ada.walk(["d"], { y: -0.5 });
	await expect.poll(() => personaOf(before, "Ada")?.position[1]).toBeLessThan(0.1);
});

test("on a phone the stick walks, a drag turns, a pinch zooms, and the controls fit", async () => {
	const server = await serve();
	const context = await profile({ viewport: { width: 360, height: 640 }, hasTouch: true, isMobile: true });
	const [ada, truth] = [await visit(context, server.url, "Ada"), await overseer(server)];
	const screen = await context.newCDPSession(ada.page);
	const touch = (type, ...touchPoints) => screen.send("Input.dispatchTouchEvent", { type, touchPoints });
	await touch("touchStart", { x: 340, y: 250 });
	for (const x of [280, 220, 160, 100]) await touch("touchMove", { x, y: 250 });
	await touch("touchEnd");
	await expect.poll(() => personaOf(truth, "Ada")?.orientation[0]).toBeCloseTo(60, 0);

	const stick = await ada.page.locator(".stick").boundingBox();
	await touch("touchStart", { x: stick.x + stick.width / 2, y: stick.y + 10 });
	await expect.poll(() => personaOf(truth, "Ada").position[1]).toBeGreaterThan(2);
	await touch("touchEnd");

	// Zoomed in to first person, one's own Persona is not drawn.
	await touch("touchStart", { x: 170, y: 250, id: 1 }, { x: 190, y: 250, id: 2 });
	for (const gap of [40, 170])
		await touch("touchMove", { x: 180 - gap, y: 250, id: 1 }, { x: 180 + gap, y: 250, id: 2 });
	await touch("touchEnd");
	await ada.page.keyboard.press("h");
	await expect.poll(() => ada.drawn("Avatars")).toBe(0);

	await ada.page.getByRole("button", { name: "Places" }).tap();
	for (const control of await ada.page.locator("button:visible").all()) {
		const { x, y, width, height } = await control.boundingBox();
		expect(x >= 0 && x + width <= 360 && y + height <= 640 && height >= 44, await control.textContent()).toBe(true);
	}
});

test("in VR the sticks walk and turn, others see the head and hands, the trigger moves an Item, and A accepts an offer", async () => {
	const [server, context] = [await serve(), await profile()];
	await wearHeadset(context);
	const [ada, truth] = [await visit(context, server.url, "Ada"), await overseer(server)];
	const push = (hand, x, y) =>
		ada.page.evaluate(([hand, x, y]) => device.controllers[hand].updateAxes("thumbstick", x, y), [hand, x, y]);
	const press = (button, value) =>
		ada.page.evaluate(([button, value]) => device.controllers.right.updateButtonValue(button, value), [button, value]);
	await ada.click("Enter VR");
	await ada.page.waitForFunction(() => device.activeSession);

	const owner = await server.enter({ ...keeper, persona: false });
	const { item } = await owner.identify({ body: [{ ...cube[0], max: [0.5, 0.5, 2] }], name: "Pillar" });
	await owner.mmAdd(item, "yard", { position: [2.5, -0.25, 0] });
	await owner.license(item, { to: personaOf(truth, "Ada").owner, actions: ["MM-Move"] });
	await ada.page.getByRole("log").getByText("grants").waitFor();
	await press("trigger", 1);
	await ada.sees("Point at where Pillar should go.");
	await press("trigger", 0);
	await ada.page.evaluate(() => device.controllers.right.quaternion.set(-0.342, -0.342, -0.125, 0.866));
	await ada.page.evaluate(
		() =>
			new Promise((done) =>
				device.activeSession.requestAnimationFrame(() => device.activeSession.requestAnimationFrame(done)),
			),
	);
	await press("trigger", 1);
	await ada.sees("Moved Pillar.");
	await press("trigger", 0);

	await ada.page.evaluate(() => device.position.set(-0.5, 1.6, 0));
	await expect.poll(() => personaOf(truth, "Ada").position[1]).toBeCloseTo(0.5, 1);
	await push("right", -1, 0);
	await expect.poll(() => personaOf(truth, "Ada").orientation[0]).toBeCloseTo(30, 0);
	await ada.page.evaluate(() => device.controllers.left.position.set(-0.8, 1.2, -0.4));
	const near = (numbers, digits) => numbers.map((number) => expect.closeTo(number, digits));
	await expect
		.poll(() => truth.scene.jointsOf(personaOf(truth, "Ada").id))
		.toMatchObject({
			head: { position: near([0, 0, 1.6], 1), orientation: near([0, 0, 0], 0) },
			left: { position: near([0.4, 0.3, 1.2], 1) },
			right: {},
		});
	await push("left", 0, 1);
	await ada.sees("You may not enter The vault.");
	await push("left", 0, 0);
	expect(personaOf(truth, "Ada").position[0]).toBeLessThan(-2);
	owner.on("consent", ({ id }) => owner.consent(id, true));
	await press("a-button", 1);
	await ada.sees("You may now enter The vault.");
	await ada.page.evaluate(() => device.activeSession.end());
	await expect.poll(() => personaOf(truth, "Ada").animation).toBeUndefined();
	await ada.walk(["s"], { x: -5 });
});

/** A Persona that is placed over HTTP stays without a socket, so the crowd leaves the processor to the page. */
async function placePersona(url, CartPosition) {
	const { token, persona } = await register(url, { name: `At ${CartPosition}` });
	const MMAddPARQ = {
		RQ1: { Item: persona },
		RQ2: { MLocationID: "yard" },
		RQ3: { SpatialAttitude: { Position: { CartPosition } } },
	};
	const body = JSON.stringify({ Header: "MMM-2DP-V2.2", MMAddPARQ });
	const response = await fetch(`${url}/pa`, { method: "POST", headers: { Authorization: `Bearer ${token}` }, body });
	expect(await response.text()).toContain('"Ack"');
}

test("500 avatars take as many draw calls as two", async () => {
	const { url } = await serve();
	await placePersona(url, [2, 1, 0]);
	const ada = await visit(await profile(), url, "Ada");
	await ada.click("Help");
	await expect.poll(async () => ada.drawn("Avatars")).toBe(2);
	const few = await ada.drawn("draw calls");

	await ada.page.goto("about:blank");
	for (let row = 0; row < 20; row++) {
		await Promise.all(Array.from({ length: 25 }, (_, column) => placePersona(url, [5 + row, column - 12, 0])));
	}
	await ada.page.goto(url);
	await ada.page.locator(".wallet").waitFor();
	await ada.page.keyboard.press("h");
	await expect.poll(async () => ada.drawn("Avatars")).toBe(502);
	expect(await ada.drawn("draw calls")).toBe(few);
	expect(few).toBeLessThan(16);
});
