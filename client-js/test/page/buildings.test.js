import { expect } from "vitest";
import { personaOf, profile, test, visit, wearHeadset } from "../support/browser.js";
import { galleryHeight, houseModel, houseWorld } from "../support/house.js";
import { relay } from "../support/link.js";
import { operator, serve } from "../support/server.js";

const ascending = (numbers) => numbers.toSorted((a, b) => a - b);

/** Ada in Chromium before the house, and where the server has her. */
async function arrive({ world, link, screen, headset } = {}) {
	const [server, context] = [await serve(houseWorld(world)), await profile(screen)];
	if (headset) await wearHeadset(context);
	const url = link ? (await relay(server.url, link)).url : server.url;
	const [ada, overseer] = [await visit(context, url, "Ada"), await server.enter(operator)];
	await overseer.watch({ location: "grounds" });
	await ada.page.keyboard.press("h");
	await expect.poll(() => ada.drawn("solid meshes")).toBe(1);
	await ada.page.keyboard.press("Escape");
	return { ada, context, overseer, truth: () => personaOf(overseer, "Ada").position };
}

/** Waits until the page shows the Persona where the server has it. */
async function agreement({ ada, truth }) {
	const apart = async () => Math.max(...(await ada.position()).map((shown, axis) => Math.abs(shown - truth()[axis])));
	await expect.poll(apart).toBeLessThan(0.06);
}

/** The lines of the Activity panel about steps that were refused. */
const refusals = async (ada) => {
	await ada.click("Activity");
	const lines = await ada.page.locator(".feed summary:has(.bad) > span").allTextContents();
	await ada.page.keyboard.press("Escape");
	return lines;
};

async function climbStairs(scene) {
	const { ada, truth } = scene;
	const shown = await ada.track();
	await ada.walk(["w"], { x: 11 });
	await agreement(scene);
	expect(truth()[2]).toBe(galleryHeight);
	const path = await shown();
	const [xs, heights] = [path.map(([x]) => x), path.filter(([x]) => x > 4).map(([, , z]) => z)];
	expect(heights.some((z) => z > 0.3 && z < 1.7)).toBe(true);
	expect([xs, heights]).toEqual([ascending(xs), ascending(heights)]);
	expect(await refusals(ada)).toEqual([]);
}

async function meetWall(scene) {
	const { ada, truth } = scene;
	const shown = await ada.track();
	await ada.walk(["w"], { x: 13.7 });
	await ada.walk(["w", "a"], { y: 1.5 });
	await agreement(scene);
	expect(Math.max(...(await shown()).map(([x]) => x))).toBeLessThanOrEqual(13.8);
	expect(truth()[0]).toBeCloseTo(13.75, 1);
}

/** With its back to the wall, the camera has no room behind the Persona, and so looks through its eyes. */
async function turnRound({ ada }) {
	await ada.page.mouse.move(740, 300);
	await ada.page.mouse.down();
	await ada.page.mouse.move(20, 300);
	await ada.page.mouse.up();
	await ada.page.keyboard.press("h");
	await expect.poll(() => ada.drawn("Avatars")).toBe(0);
	await ada.page.keyboard.press("Escape");
}

/** Facing west on the gallery, it goes down the ramp and backs up it again. */
async function useRamp(scene) {
	const { ada, truth } = scene;
	await ada.walk(["d"], { y: 3 });
	await ada.walk(["w"], { z: 0.4 });
	await agreement(scene);
	const shown = await ada.track();
	await ada.walk(["s"], { x: 12 });
	await agreement(scene);
	const heights = (await shown()).map(([, , z]) => z);
	expect(heights.some((z) => z > 0.5 && z < 1.9)).toBe(true);
	expect(heights).toEqual(ascending(heights));
	expect(truth()[2]).toBe(galleryHeight);
}

async function jumpAndFall(scene) {
	const { ada, truth } = scene;
	await ada.page.keyboard.press("v");
	await ada.sees("You may not fly here.");
	const shown = await ada.track();
	await ada.page.keyboard.press("Space");
	await expect.poll(async () => Math.max(...(await shown()).map(([, , z]) => z))).toBeGreaterThan(galleryHeight + 0.5);
	await expect.poll(async () => (await ada.position())[2]).toBe(galleryHeight);
	expect(Math.max(...(await shown()).map(([, , z]) => z))).toBeLessThan(galleryHeight + 1);

	const fall = await ada.track();
	await ada.walk(["a"], { z: 0 });
	await agreement(scene);
	const heights = (await fall()).map(([, , z]) => -z);
	expect(heights.some((z) => z > -1.9 && z < -0.1)).toBe(true);
	expect(heights).toEqual(ascending(heights));
	expect(truth()[2]).toBe(0);
	expect((await refusals(ada)).filter((line) => line !== "You ran into House.")).toEqual([]);
}

test("on a 150 ms link one goes through a doorway, upstairs and up a ramp with no rubber-banding, jumps and falls, and cannot pass a wall or fly", async () => {
	const scene = await arrive({ link: { delay: 75, jitter: 40 } });
	for (const part of [climbStairs, meetWall, turnRound, useRamp, jumpAndFall]) await part(scene);
});

/** Runs in the page. Counts the pixels of the next frame that have the colour of the ring on the ground. */
function countAmber() {
	const canvas = document.querySelector("#view");
	const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
	const look = () => {
		copy.drawImage(canvas, 0, 0);
		const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
		return data.filter((red, i) => i % 4 === 0 && red > 215 && red - data[i + 2] > 120).length;
	};
	return new Promise((resolve) => requestAnimationFrame(() => resolve(look())));
}

test("on a phone a tap leads into the house, a key stops that, and buttons jump and fly", async () => {
	const screen = { viewport: { width: 360, height: 640 }, deviceScaleFactor: 0.5, hasTouch: true, isMobile: true };
	const scene = await arrive({ screen, world: { maxSpeed: 2.5 } });
	const { ada, context, truth } = scene;
	const floorInside = [196, 304];
	await ada.page.touchscreen.tap(...floorInside);
	await expect.poll(() => ada.page.evaluate(countAmber)).toBeGreaterThan(0);
	await expect.poll(() => truth()[0]).toBeGreaterThan(4.2);
	expect(await ada.page.locator(".panel").isVisible()).toBe(false);

	await ada.walk(["s"], { x: 0 });
	await agreement(scene);
	await ada.page.touchscreen.tap(...floorInside);
	await expect.poll(() => truth()[0]).toBeGreaterThan(0.2);
	await ada.page.keyboard.press("k");
	await expect.poll(() => ada.page.evaluate(countAmber)).toBe(0);
	await agreement(scene);
	expect(truth()[0]).toBeLessThan(4);

	const control = (name) => ada.page.getByRole("button", { name, exact: true });
	expect(await control("Fly").isVisible()).toBe(false);
	await control("Jump").tap();
	await expect.poll(() => truth()[2]).toBeGreaterThan(0.4);
	await ada.walk(["s"], { x: 0 });
	await ada.walk(["a"], { y: 2.5 });
	await control("Fly").tap();
	const { x, y } = await control("Up").boundingBox();
	const touch = await context.newCDPSession(ada.page);
	await touch.send("Input.dispatchTouchEvent", { type: "touchStart", touchPoints: [{ x: x + 30, y: y + 30 }] });
	await expect.poll(() => truth()[2]).toBeGreaterThan(2);
	await touch.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
	await control("Land").tap();
	await expect.poll(() => truth()[2]).toBe(0);
	expect(await refusals(ada)).toEqual([]);
});

test("with no ground rule a rug stops nobody, a model is dropped as solid as it looks or not solid, and VR teleports where there is a way", async () => {
	const { ada, overseer, truth } = await arrive({ world: { bound: false, maxSpeed: 4 }, headset: true });
	await ada.drop("Hut.obj", houseModel);
	const solidity = ada.page.getByLabel("How solid it is");
	expect(await solidity.inputValue()).toBe("bounds");
	await ada.page.getByLabel("Longest side").fill("2.5");
	expect(await solidity.inputValue()).toBe("mesh");
	await ada.click("Add");
	const placed = (name) => [...overseer.scene.items.values()].find((item) => item.name === name);
	await expect.poll(() => placed("Hut")).toMatchObject({ shape: "mesh", solid: true });
	await ada.click("Put away");
	await expect.poll(() => placed("Hut")).toBeUndefined();
	await ada.page.keyboard.press("Escape");
	await ada.drop("Mist.obj", houseModel);
	await solidity.selectOption("Not solid");
	await ada.page.getByLabel("Longest side").fill("2.5");
	await ada.click("Add");
	await expect.poll(() => placed("Mist")).toMatchObject({ solid: false });
	await ada.click("Put away");
	await expect.poll(() => placed("Mist")).toBeUndefined();
	await ada.page.keyboard.press("Escape");

	await ada.click("Enter VR");
	await ada.page.waitForFunction(() => device.activeSession);
	// The room's -z is east, and its origin is under the Persona.
	const pullTrigger = (height, degreesDown) =>
		ada.page.evaluate(
			async ([height, half]) => {
				const hand = device.controllers.right;
				const frame = () => new Promise((done) => device.activeSession.requestAnimationFrame(done));
				hand.position.set(0, height, 0);
				hand.quaternion.set(-Math.sin(half), 0, 0, Math.cos(half));
				for (const value of [0, 0, 1, 1, 0]) {
					hand.updateButtonValue("trigger", value);
					await frame();
				}
			},
			[height, (degreesDown * Math.PI) / 360],
		);
	await pullTrigger(9, 30); // at the roof
	await ada.sees("There is no way to walk there.");
	const shown = await ada.track();
	await pullTrigger(2.15, 0.7); // through the doorway, at the gallery
	await expect.poll(() => truth()[2]).toBe(galleryHeight);
	await expect.poll(() => truth()[0]).toBeCloseTo(12.3, 0);
	// Twelve metres take three hops at this speed limit. The rest are corrections of height.
	expect(new Set((await shown()).map(([x]) => x)).size).toBeLessThanOrEqual(3);
	await ada.page.evaluate(() => device.activeSession.end());
	expect(await refusals(ada)).toEqual([]);
});

/** One green face of 50 m each way, with no thickness. */
const meadowModel = `ply
format ascii 1.0
element vertex 4
${["float x", "float y", "float z", "uchar red", "uchar green", "uchar blue"].map((name) => `property ${name}`).join("\n")}
element face 1
property list uchar int vertex_indices
end_header
-25 -25 0.1 40 160 40
25 -25 0.1 40 160 40
25 25 0.1 40 160 40
-25 25 0.1 40 160 40
4 0 1 2 3
`;

/** Runs in the page. Gives the green of each pixel in the lower left of the next frame, which the Persona does not shade. */
function greensBesidePersona() {
	const canvas = document.querySelector("#view");
	const { width, height } = canvas;
	const copy = new OffscreenCanvas(width, height).getContext("2d");
	const look = () => {
		copy.drawImage(canvas, 0, 0);
		const { data } = copy.getImageData(0, 0.6 * height, 0.25 * width, 0.35 * height);
		return [...data.filter((_, i) => i % 4 === 1)];
	};
	dispatchEvent(new KeyboardEvent("keydown", { code: "KeyX" })); // a still world is not drawn again
	dispatchEvent(new KeyboardEvent("keyup", { code: "KeyX" }));
	return new Promise((resolve) => requestAnimationFrame(() => resolve(look())));
}

test("a large model in the sun does not stripe itself with its own shadow", async () => {
	const { world } = houseWorld();
	world.items = [{ id: "meadow", at: "grounds", file: "meadow.ply", up: "z", body: "mesh" }];
	const server = await serve({ world, files: { "meadow.ply": meadowModel } });
	const ada = await visit(await profile(), server.url, "Ada");
	await ada.page.keyboard.press("h");
	await expect.poll(() => ada.drawn("solid meshes")).toBe(1);
	await ada.page.keyboard.press("Escape");
	const greens = await ada.page.evaluate(greensBesidePersona);
	expect(Math.min(...greens)).toBeGreaterThan(100);
	expect(Math.max(...greens) - Math.min(...greens)).toBeLessThanOrEqual(2);
});
