import { expect } from "vitest";
import { profile, test, visit } from "../support/browser.js";
import { cube } from "../support/files.js";
import { gallery, galleryFiles, quartered, quarters } from "../support/gallery.js";
import { operator, record, serve } from "../support/server.js";

const tabs = ({ page }) => page.locator("nav button:visible").allTextContents();
const named = (client, name) => [...client.scene.items.values()].find((item) => item.name === name);

/** The box around the pixels that have exactly each quarter's colour, in the next frame that is drawn. */
function patches({ page }) {
	return page.evaluate(async (colours) => {
		const canvas = document.querySelector("#view");
		const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
		canvas.dispatchEvent(new WheelEvent("wheel")); // a still world is not drawn again
		await new Promise(requestAnimationFrame);
		copy.drawImage(canvas, 0, 0);
		const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
		return colours.map((colour) => {
			const pixels = [...Array(data.length / 4).keys()].filter((i) =>
				colour.every((part, c) => data[4 * i + c] === part),
			);
			const [xs, ys] = [pixels.map((i) => i % canvas.width), pixels.map((i) => Math.floor(i / canvas.width))];
			return { left: Math.min(...xs), right: Math.max(...xs) + 1, top: Math.min(...ys), bottom: Math.max(...ys) + 1 };
		});
	}, quarters);
}

/** The width over the height of the picture in view, if it is the right way round and in its own colours. */
async function proportions(user) {
	const [first, second, third, fourth] = await patches(user);
	const isUpright = first.right <= second.left && first.bottom <= third.top && third.right <= fourth.left;
	return isUpright && Math.round((2 * (second.right - first.left)) / (third.bottom - first.top)) / 2;
}

test("a guest sees a picture as it is and only what the world has, deals with a pest, and lives through an edit", async () => {
	const world = gallery();
	const [wall, picture] = world.items;
	world["m-locations"][0].min[2] = wall.position[2] = -1;
	world.limits = { ...world.limits, "speech-burst": 2, "speech-per-minute": 1 };
	// It is square and thin in y, and its front is in the plane of the wall.
	Object.assign(picture, {
		position: [4, 0, 0.4],
		orientation: [90, 0, 0],
		body: [{ min: [-1, -0.02, 0], max: [1, 0, 2] }],
	});
	const server = await serve({ world, files: galleryFiles });
	const context = await profile();
	const ada = await visit(context, server.url, "Ada");
	const [pest, host] = [await server.enter("Ada"), await server.enter(operator)];
	await expect.poll(ada.position).toEqual([0, 0, -1]);
	await expect.poll(() => proportions(ada)).toBe(2);
	expect([await tabs(ada), await ada.text(".wallet")]).toEqual([["Items", "People", "Places", "Activity", "Help"], ""]);

	const { id: process } = (await host.operator.processes()).find(({ label }) => label === "Ada");
	const log = ada.page.getByRole("log");
	await pest.mmSend("hall", "Announcement: leave now");
	await host.mmSend("hall", "Welcome");
	await host.operator.announce("The tour starts");
	await expect
		.poll(() => log.locator("li").allTextContents())
		.toEqual(["Ada (2) Announcement: leave now", "Operator Welcome", "Announcement The tour starts"]);
	expect(await log.locator(".official").count()).toBe(2);
	expect(await ada.text(".announcement")).toContain("The tour starts");
	await ada.click("Dismiss the announcement");
	await pest.mmSend("hall", "flood ".repeat(150));
	const floodHeight = async () => (await log.locator("li", { hasText: "flood" }).boundingBox()).height;
	expect(await floodHeight()).toBeLessThan(60);
	await ada.page.getByLabel("Chat").focus();
	expect(await floodHeight()).toBeGreaterThan(200);
	await log.getByRole("button", { name: "Ada (2)" }).first().click();
	await ada.click("Block");
	await ada.sees("Ada (2) is blocked.");
	expect(await log.textContent()).not.toContain("leave now");
	await expect(pest.mmSend(process, "Psst")).rejects.toMatchObject({ code: "InsRights" });
	await ada.click("‹ Everyone");
	await ada.click("Unblock Ada (2)");
	await ada.click("Change name…");
	await ada.page.getByLabel("Name", { exact: true }).fill("Lovelace");
	await ada.click("Change");
	await ada.page.locator("header").getByText("Lovelace").waitFor();

	const box = ada.page.getByLabel("Chat");
	for (const line of ["One", "Two"]) {
		await box.fill(line);
		await box.press("Enter");
	}
	await ada.sees(/You are writing too fast.* Wait \d+ seconds/);
	expect(await box.inputValue()).toBe("Two");
	await host.operator.mute(process, { seconds: 1 });
	await ada.sees(/The operator has muted you until/);
	await ada.sees("You may speak again.");
	await host.operator.issue(process, "3");
	await expect.poll(() => ada.text(".wallet")).toBe("3 MVC");

	// The picture gets other Data, the wall goes back, the world grows, and a real room opens.
	await server.apply(world, { "flags.png": quartered(64, 64) });
	await expect.poll(() => proportions(ada)).toBe(1);
	wall.position[0] = picture.position[0] = 6;
	world["m-locations"][0].name = "The great hall";
	world["u-locations"] = [{ id: "shed", min: [0, 0, 0], max: [4, 4, 3], public: ["MU-Add"] }];
	await server.apply(world);
	await ada.page.locator("header").getByText("The great hall").waitFor();
	await expect.poll(() => tabs(ada)).toContain("Universe");
	await ada.walk(["Shift", "w"], { x: 5.5 });
	await ada.click("Back to spawn");
	await expect.poll(async () => (await ada.position())[0]).toBeLessThan(1.5);
	await ada.click("Back to spawn");
	await ada.sees(/Try again in \d+ seconds?/);

	// Each tab has room for its word, and on a phone the name of what is selected stays in sight.
	const squeezed = (buttons) => buttons.filter((tab) => tab.scrollWidth > tab.clientWidth).length;
	expect(await ada.page.locator("nav button:visible").evaluateAll(squeezed)).toBe(0);
	const { item } = await pest.identify({ body: cube, name: "Crate" });
	await pest.mmAdd(item, "hall", { position: [2, 4, -1] });
	await ada.page.setViewportSize({ width: 360, height: 480 });
	await ada.click("Items");
	await ada.click("Crate");
	await ada.page.getByRole("button", { name: "Put away" }).scrollIntoViewIfNeeded();
	const isOnTop = (title) => {
		const { x, y } = title.getBoundingClientRect();
		return title.contains(document.elementFromPoint(x + 5, y + 5));
	};
	expect(await ada.page.locator(".panel h2").evaluate(isOnTop)).toBe(true);

	await ada.click("People");
	await ada.click("Delete account…");
	await ada.click("Delete");
	await ada.sees("Your account has been deleted");
});

test("a host signs in as a guest and keeps order, and then edits the scenery with no Persona", async () => {
	const server = await serve({ world: gallery(), files: galleryFiles });
	const context = await profile({ excused: /status of 40[13]/ });
	const [ada, bo] = [await visit(context, server.url, "Ada"), await server.enter("Bo")];
	const signIn = async (token) => {
		await ada.page.getByLabel("Operator's token").fill(token);
		await ada.page.keyboard.press("Enter");
	};
	await ada.click("Help");
	await ada.click("Sign in as the operator…");
	await signIn(bo.token);
	await ada.sees("That is not the operator's token.");
	await signIn(operator.token);
	const heard = record(bo, "message");
	await ada.page.getByLabel("Announcement", { exact: true }).fill("Doors close at ten");
	await ada.click("Announce");
	await expect.poll(() => heard).toMatchObject([{ from: "@operator", announcement: true, text: "Doors close at ten" }]);

	await ada.click("Invite");
	await ada.click("Make a link");
	const [base, invitation] = (await ada.page.getByLabel("The link").inputValue()).split("#invite=");
	expect(base).toBe(`${server.url}/`);
	const cy = await server.enter({ name: "Cy", invitation });
	await ada.sees("1 of 50 used");
	await ada.click("Map");
	await expect.poll(() => ada.page.locator(".figures dd").first().textContent()).toBe("4");

	for (const [i, name] of ["Junk", "More junk", "Yet more junk"].entries()) {
		const { item } = await bo.identify({ body: cube, name });
		await bo.mmAdd(item, "hall", { position: [-4, 2 * i, 0] });
	}
	await ada.click("Items");
	await ada.click("Junk");
	await ada.sees("Placed by Bo");
	expect(await ada.page.getByRole("button", { name: /^(Raise|Smaller)$/ }).count()).toBe(0);
	await ada.click("Clear it");
	await expect.poll(() => named(cy, "Junk")).toBeUndefined();
	await ada.click("Operator");
	await ada.click("Guests");
	await ada.click("Mute Bo");
	await ada.click("Mute");
	await ada.sees(/muted until .* · 2 things placed/);
	await expect(bo.mmSend("hall", "Boo")).rejects.toMatchObject({ kind: "Muted" });
	await ada.click("Bo");
	await ada.click("Issue money…");
	await ada.page.getByLabel("Amount").fill("0.25");
	await ada.click("Issue");
	await expect.poll(async () => (await bo.wallet()).balance).toBe("0.25");
	await ada.click("Ban…");
	await ada.click("Ban");
	await ada.sees("Bo is banned. Cleared 2 things.");
	await ada.click("Unban Bo");
	await ada.sees("Bo is no longer banned.");
	await ada.click("Delete…");
	await ada.click("Delete");
	const endings = record(cy, "closed");
	await ada.click("Kick Cy");
	await ada.page.getByLabel("Reason").fill("Too loud");
	await ada.click("Kick");
	await expect.poll(() => endings[0]?.removed).toMatchObject({ why: "kicked", reason: "Too loud" });

	// Scenery is changed over the operator's connection, though this tab's own is a guest's.
	const di = await server.enter("Di");
	await ada.click("Scenery");
	await ada.click("Wall");
	await ada.click("Move away");
	await expect.poll(() => di.scene.items.get("wall").position).toEqual([4.5, 0, 0]);
	await ada.page.close();

	const host = await visit(context, `${server.url}/#operator`);
	await host.page.getByLabel("Operator's token").fill(operator.token);
	await host.click("Enter");
	await host.click("At eye level");
	await host.page.keyboard.press("Escape");
	await host.drop("Poster.png", quartered(32, 64), [130, 280]);
	await host.click("Add");
	await expect.poll(() => named(di, "Poster")).toMatchObject({ owner: "@operator" });
	const { position, orientation } = named(di, "Poster");
	expect([position[0], position[2], Math.abs(orientation[0])]).toEqual(
		[4.494, 0.85, 180].map((n) => expect.closeTo(n, 1)),
	);
	expect(position[1]).toBeGreaterThan(1.5);

	await host.click("‹ All scenery");
	await host.page.mouse.click(20, 200);
	await expect.poll(() => host.text(".panel h2")).toBe("Wall");
	await host.click("Hide");
	await expect.poll(() => di.scene.items.has("wall")).toBe(false);
	await host.click("Put back Wall");
	await expect.poll(() => di.scene.items.get("wall")?.position).toEqual([4.5, 0, 0]);
});
