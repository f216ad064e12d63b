import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, dirname, join } from "node:path";
import { chromium } from "playwright-core";
import { afterAll, expect, onTestFinished, test as plainTest } from "vitest";

const names = ["chromium", "chromium-browser", "google-chrome"];
const onPath = process.env.PATH.split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
const executablePath = process.env.CHROMIUM ?? onPath.find((path) => existsSync(path));
const advice = "Chromium is missing: install it (on Debian, apt-get install chromium) or set CHROMIUM to its path";

let launched;
const flags = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-gpu-compositing"];
afterAll(async () => (await launched)?.close());

/** Adds flags for Chromium. Call it before the file's first profile. */
export const launchWith = (more) => flags.push(...more);

/** A test that needs Chromium. */
export function test(name, body) {
	plainTest(name, (context) => {
		if (!executablePath && process.env.CI) throw new Error(advice);
		return executablePath ? body(context) : context.skip(advice);
	});
}

/** A browser profile, closed with the test, which fails on any console error that `excused` does not match. */
export async function profile({ excused, ...options } = {}) {
	launched ??= chromium.launch({ executablePath, args: flags });
	// Few pixels, since each is drawn in software.
	const context = await (await launched).newContext({
		viewport: { width: 760, height: 560 },
		deviceScaleFactor: 0.25,
		...options,
	});
	const faults = [];
	context.setDefaultTimeout(40_000);
	context.on(
		"console",
		(message) => message.type() === "error" && !excused?.test(message.text()) && faults.push(message.text()),
	);
	context.on("weberror", (error) => faults.push(error.error().stack));
	await context.addInitScript(() => {
		addEventListener("securitypolicyviolation", (event) =>
			console.error("CSP", event.violatedDirective, event.blockedURI),
		);
	});
	onTestFinished(async () => {
		await context.close();
		expect(faults).toEqual([]);
	});
	return context;
}

/** What a user does with a tab, and what it shows. */
export function user(page) {
	const self = {
		page,
		click: (name) => page.getByRole("button", { name, exact: true }).last().click(),
		sees: (text) => page.getByText(text).first().waitFor(),
		text: (selector) => page.locator(selector).textContent(),
		/** A figure of the last frame, from the Help panel, which must be open. */
		drawn: async (what) => Number(new RegExp(`${what}: (\\d+)`).exec(await self.text(".drawn"))?.[1]),
		token: () => page.evaluate(() => sessionStorage.getItem("minstance-token")),
		/** The page leaves out a height of zero. */
		position: async () => [...(await self.text(".where")).split(", ").map(Number), 0].slice(0, 3),
		/** Holds keys down until a coordinate reaches a goal such as { x: 2 } or { z: 1 }, which is checked at every frame. */
		async walk(keys, { x, y, z }) {
			const axis = [x, y, z].findIndex((coordinate) => coordinate !== undefined);
			const goal = x ?? y ?? z;
			await page.locator("#view").focus();
			const way = Math.sign(goal - (await self.position())[axis]);
			// Losing the focus lets go of the keys at once, however late the key-up arrives.
			const arrived = ([axis, goal, way]) =>
				way * ((document.querySelector(".where").textContent.split(", ")[axis] ?? 0) - goal) >= 0 &&
				dispatchEvent(new Event("blur"));
			for (const key of keys) await page.keyboard.down(key);
			await page.waitForFunction(arrived, [axis, goal, way]);
			for (const key of keys) await page.keyboard.up(key);
		},
		/** Returns the function that gives every position shown from now on. */
		async track() {
			await page.evaluate(() => {
				const where = document.querySelector(".where");
				const note = () => window.path.push([...where.textContent.split(", ").map(Number), 0].slice(0, 3));
				window.path = [];
				window.tracker ??= new MutationObserver(note);
				window.tracker.observe(where, { childList: true });
			});
			return () => page.evaluate(() => window.path);
		},
		async enter({ name, token }) {
			if (token) await self.click("I have a token");
			await page.getByLabel(token ? "Your token" : "Your name").fill(token ?? name);
			await page.keyboard.press("Enter");
			await page.locator("header .where").getByText(",").waitFor();
			return self;
		},
		async drop(name, content, [clientX, clientY] = [0, 0]) {
			const files = await page.evaluateHandle(
				([name, bytes]) => {
					const transfer = new DataTransfer();
					transfer.items.add(new File([new Uint8Array(bytes)], name));
					return transfer;
				},
				[name, [...Buffer.from(content)]],
			);
			await page.dispatchEvent("#view", "drop", { dataTransfer: files, clientX, clientY });
		},
	};
	return self;
}

/** Gives a profile's pages an emulated headset, as `window.device`. */
export async function wearHeadset(context) {
	const iwer = join(dirname(createRequire(import.meta.url).resolve("iwer")), "../build/iwer.min.js");
	await context.addInitScript(`${readFileSync(iwer, "utf8")}
		;window.device = new IWER.XRDevice(IWER.metaQuest3); device.installRuntime({ forceInstall: true });`);
}

export async function visit(context, url, who) {
	const page = await context.newPage();
	await page.goto(url);
	return who ? user(page).enter(typeof who === "string" ? { name: who } : who) : user(page);
}

/** The Persona with a name, as the SDK sees it. */
export const personaOf = (client, name) =>
	[...client.scene.items.values()].find((item) => item.persona && item.name === name);
