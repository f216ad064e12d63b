import { expect } from "vitest";
import { personaOf, profile, test, visit } from "../support/browser.js";
import { cube, flag, line } from "../support/files.js";
import { keeper, serve } from "../support/server.js";

/** Runs in the page. Keeps in `window.red` the middle of what is pure red, at each frame that has any. */
function trackRed() {
	const [canvas, size] = [document.querySelector("#view"), 128];
	const copy = new OffscreenCanvas(size, size).getContext("2d", { willReadFrequently: true });
	window.red = [];
	const look = () => {
		copy.clearRect(0, 0, size, size);
		copy.drawImage(canvas, 0, 0, size, size);
		const { data } = copy.getImageData(0, 0, size, size);
		let [x, y, count] = [0, 0, 0];
		for (let i = 0; i < size * size; i++) {
			if (data[4 * i] < 200 || data[4 * i + 1] > 45) continue;
			[x, y, count] = [x + (i % size), y + Math.floor(i / size), count + 1];
		}
		if (count > 0) window.red.push({ x: x / count, y: y / count });
		requestAnimationFrame(look);
	};
	requestAnimationFrame(look);
}

async function stage() {
	const server = await serve();
	const context = await profile();
	// The page's date is five hours behind.
	await context.addInitScript("Date.now = ((now) => () => now() - 18e6)(Date.now)");
	const [ada, owner] = [await visit(context, server.url, "Ada"), await server.enter({ ...keeper, persona: false })];
	await owner.watch({ location: "yard" });
	await ada.click("Help");
	await ada.page.evaluate(trackRed);
	const { item } = await owner.identify({ data: flag(), qualifier: "glTF", name: "Flag" });
	await owner.mmAdd(item, "yard", { position: [2, 1.5, 0.1], orientation: [180, 0, 0] });
	const red = () => ada.page.evaluate(() => window.red.at(-1));
	await expect.poll(red).toBeDefined();
	return { server, ada, owner, item, red, rest: await red() };
}

async function animation({ server, ada, owner, item, red, rest }) {
	await owner.mmAnimate(item, { clip: "hoist", once: true });
	await expect.poll(async () => rest.y - (await red()).y).toBeGreaterThan(12);
	await owner.mmAnimate(item, { stream: "live" });
	owner.animate({ left: { position: [0, 2, 0], orientation: [0, 0, 0] } }, item);
	await expect.poll(async () => (await red()).x - rest.x).toBeGreaterThan(18);
	expect((await red()).y).toBeCloseTo(rest.y, -1);
	await owner.mmAnimate(item, { stop: true });
	await expect.poll(red).toEqual({ x: expect.closeTo(rest.x, -0.5), y: expect.closeTo(rest.y, -0.5) });

	const bo = await server.enter("Bo");
	await bo.mmAnimate(bo.persona.id, { stream: "live" });
	bo.animate({ head: { position: [0, 0, 1.2], orientation: [0, 20, 0] } });
	await expect.poll(() => ada.drawn("gesturing")).toBe(1);
	await bo.mmAnimate(bo.persona.id, { stop: true });
	await expect.poll(() => ada.drawn("gesturing")).toBe(0);
	await bo.mmAnimate(bo.persona.id, { clip: "wave" });
	await expect.poll(() => ada.drawn("gesturing")).toBe(1);
	await bo.mmMove(bo.persona.id, { position: [bo.persona.pose.position[0], -4, 0] }); // off the stage
	await ada.page.keyboard.press("g");
	await expect.poll(() => personaOf(owner, "Ada").animation).toMatchObject({ clip: "wave", once: true });

	await owner.license(item, { to: personaOf(owner, "Ada").owner, actions: ["MM-Animate"] });
	for (const name of ["Items", "Flag", "hoist"]) await ada.click(name);
	await expect.poll(() => owner.scene.items.get(item).animation?.clip).toBe("hoist");
	await ada.click("Stop playing");
	await expect.poll(() => owner.scene.items.get(item).animation).toBeUndefined();
}

async function carriedLocation({ ada, owner }) {
	await ada.click("Places");
	const tent = await owner.identify({ name: "Tent", location: { min: [-1, -1, 0], max: [1, 1, 2] } });
	const row = ada.page.locator(".place", { hasText: "Tent" });
	await owner.mmAdd(tent.item, "plot", { position: [0, 0, 0] });
	await row.waitFor();
	await owner.hide(tent.item);
	await row.waitFor({ state: "detached" });
}

async function travel({ server, ada, owner, item, rest }) {
	await ada.click("Help");
	await owner.mmMove(item, line([2, 1.5, 0.1], [2, 5.5, 0.1], 0, 40));
	await expect.poll(() => ada.drawn("paths")).toBe(1);
	await ada.page.evaluate(() => window.red.splice(0));
	const places = () => ada.page.evaluate(() => window.red.map(({ x }) => x));
	await expect.poll(async () => new Set(await places()).size).toBeGreaterThan(2);
	await expect.poll(async () => rest.x - (await places()).at(-1)).toBeGreaterThan(2);
	const seen = await places();
	expect(seen.filter((x, i) => x > seen[i - 1] + 0.5)).toEqual([]);

	const { id, owner: process } = personaOf(owner, "Ada");
	await owner.license(item, { to: process, actions: ["MM-Move"] });
	for (const name of ["Items", "Stop", "On a timed path…"]) await ada.click(name);
	await ada.sees("Point at where Flag should go.");
	await ada.page.mouse.move(150, 230);
	await ada.sees("Flag would run into Wall.");
	expect((await owner.item(item)).path).toBeUndefined();
	await ada.page.mouse.click(60, 370);
	await ada.sees("Sent Flag on its way.");
	await expect.poll(() => owner.scene.items.get(item).position[0]).toBeLessThan(1.9);
	await owner.hide(item);

	// No path is laid through a Persona, and keys could be too slow to get there before the tram.
	const { item: tram } = await owner.identify({ body: cube, name: "Tram" });
	const headers = { Authorization: `Bearer ${await ada.token()}` };
	const MMMovePARQ = { RQ1: { ItemID: id }, RQ3: { PointOfView2: { CartPosition: [2, 0, 0] } } };
	await owner.mmAdd(tram, "yard", { position: [2, -6, 0] });
	await owner.mmMove(tram, line([2, -6, 0], [2, 6, 0], 3.5, 4.5));
	await fetch(`${server.url}/pa`, {
		method: "POST",
		headers,
		body: JSON.stringify({ Header: "MMM-2MP-V2.2", MMMovePARQ }),
	});
	await ada.sees(/You stood in the way of Tram, and have been set aside/);
	const [x] = (await owner.item(id)).position;
	expect(Math.abs(x - 2)).toBeGreaterThan(0.74);
	await expect.poll(async () => (await ada.position())[0]).toBeCloseTo(x, 0.9);
}

// One page serves all three, since starting one takes seconds.
test("models and people are animated, a carried Location comes and goes, and Items travel on held paths", async () => {
	const scene = await stage();
	for (const part of [animation, carriedLocation, travel]) await part(scene);
});
