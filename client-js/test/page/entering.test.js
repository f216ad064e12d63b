import { expect } from "vitest";
import { profile, test, user, visit } from "../support/browser.js";
import { operator, serve } from "../support/server.js";

/** How many colours the canvas shows in the next frame that is drawn. */
function colours(page) {
	return page.evaluate(async () => {
		const canvas = document.querySelector("#view");
		const copy = new OffscreenCanvas(64, 64).getContext("2d");
		await new Promise(requestAnimationFrame);
		copy.drawImage(canvas, 0, 0, 64, 64);
		return new Set(new Uint32Array(copy.getImageData(0, 0, 64, 64).data.buffer)).size;
	});
}

test("the demo world is seen behind the name box, and has company and money for a newcomer", async () => {
	const { url } = await serve({ demo: true });
	const ada = await visit(await profile(), url);
	let height = 560;
	await expect
		.poll(() => ada.page.setViewportSize({ width: 760, height: ++height }).then(() => colours(ada.page)))
		.toBeGreaterThan(200);
	await ada.enter({ name: "Ada" });
	expect(Number.parseFloat(await ada.text(".wallet"))).toBeGreaterThan(0);
	await ada.page.keyboard.press("2");
	await expect
		.poll(() => ada.page.getByRole("list", { name: "People nearby" }).getByRole("button").count())
		.toBeGreaterThan(1);
	await ada.page.keyboard.press("1");
	for (const name of ["Tram", "Rover (twin)"]) await ada.page.getByRole("button", { name }).waitFor();
});

test("a reload is the same person, a duplicated tab is not, a closed tab's person can come back, and a tab that is taken over says so", async () => {
	const [server, context] = [await serve(), await profile()];
	const ada = await visit(context, server.url, "Ada");
	const token = await ada.token();
	await ada.page.reload();
	await ada.page.locator("header").getByText("Ada").waitFor();

	// A window that a page opens gets a copy of its sessionStorage, as a duplicated tab does.
	const [copy] = await Promise.all([context.waitForEvent("page"), ada.page.evaluate(() => void open("/"))]);
	const second = await (await user(copy).enter({ name: "Bo" })).token();
	expect(second).not.toBe(token);
	await copy.close();
	await ada.page.waitForFunction(async () => (await navigator.locks.query()).held.length === 1);
	const bo = await visit(context, server.url);
	await bo.sees("Continue as Bo");
	expect(await bo.page.getByText("Continue as Ada").count()).toBe(0);
	expect(await bo.page.locator(".gate .primary").allTextContents()).toEqual(["Continue as Bo"]);
	await bo.click("Continue as Bo");
	await expect.poll(bo.token).toBe(second);
	await bo.page.close();
	expect(await ada.page.locator(".gate").count()).toBe(0);

	await server.enter({ token });
	await ada.sees("You are here in another tab");
	await ada.click("Continue here");
	await ada.page.locator("header").getByText("Ada").waitFor();
});

test("a closed world asks for a token, or takes the invitation in a link", async () => {
	const server = await serve({ closed: true });
	const ada = await visit(await profile(), server.url);
	await ada.sees("Registration is closed.");
	await ada.page.getByLabel("Your token").fill("wrong");
	await ada.click("Enter");
	await expect.poll(() => ada.text(".problem")).toContain("token");
	const { token } = await (await server.enter(operator)).http("/operator/invitations", {});
	await ada.page.goto(`${server.url}/#invite=${token}`);
	await ada.enter({ name: "Ada" });
	expect([await ada.text(".wallet"), ada.page.url()]).toEqual(["20 MVC", `${server.url}/`]);
});

test("a browser without WebGL is told so", async () => {
	const [{ url }, context] = [await serve(), await profile()];
	await context.addInitScript(() => {
		HTMLCanvasElement.prototype.getContext = () => null;
	});
	expect(await (await visit(context, url)).text("h1")).toBe("WebGL is missing");
});
