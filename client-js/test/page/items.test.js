import { readFileSync } from "node:fs";
import { zipSync } from "three/addons/libs/fflate.module.js";
import { expect } from "vitest";
import { profile, test, visit } from "../support/browser.js";
import { pyramid } from "../support/files.js";
import { keeper, operator, record, robot, serve } from "../support/server.js";

const named = (client, name) => [...client.scene.items.values()].find((item) => item.name === name);

async function withPyramid() {
	const [server, context] = [await serve(), await profile()];
	const [ada, truth] = [await visit(context, server.url, "Ada"), await server.enter(operator)];
	await truth.watch({ location: "yard" });
	await ada.drop("Pyramid.obj", pyramid);
	await ada.click("Add");
	await ada.sees("Placed Pyramid in The yard.");
	await expect.poll(() => named(truth, "Pyramid")).toBeDefined();
	return { server, context, ada, truth };
}

test("a dropped model is placed, converted for a price, downloaded and modified", async () => {
	const { ada, truth } = await withPyramid();
	await ada.click("Convert…");
	await ada.page.getByLabel("Format").selectOption("STL");
	await ada.click("Convert");
	await ada.sees("Yard asks 2.5 MVC to convert Pyramid to STL.");
	await ada.click("Pay 2.5 MVC");
	await expect.poll(() => ada.text(".panel h2")).toContain("Pyramid");
	await ada.sees("Yours · STL");
	await expect.poll(() => ada.text(".wallet")).toBe("17.5 MVC");

	const [download] = await Promise.all([ada.page.waitForEvent("download"), ada.click("Download")]);
	expect(download.suggestedFilename()).toMatch(/^Pyramid.*\.stl$/);
	const buffer = readFileSync(await download.path());
	expect(buffer.length).toBe(84 + 6 * 50);

	await ada.click("Place");
	await ada.page.getByRole("button", { name: "Put away" }).waitFor();
	const [chooser] = await Promise.all([ada.page.waitForEvent("filechooser"), ada.click("Modify…")]);
	await chooser.setFiles({ name: "Spire.stl", mimeType: "model/stl", buffer });
	await ada.click("Modify");
	await expect.poll(() => named(truth, "Spire")?.source).toMatch(/^item-/);

	await ada.drop("Broken.glb", "no model");
	await ada.click("Add");
	await ada.click("Activity");
	await ada.sees("IncDQ");
	await ada.page.getByText("Converted Pyramid to STL.").click();
	expect(JSON.parse(await ada.page.locator("details[open] pre").first().textContent()).Header).toBe("MMM-CVP-V2.2");
	await ada.click("Help");
	await expect.poll(() => ada.drawn("models")).toBe(2);
});

test("an Item is moved, turned, resized and refused, by keyboard and by pointer", async () => {
	const { ada, truth } = await withPyramid();
	const item = () => named(truth, "Pyramid");
	const [[x, y], [yaw]] = [item().position, item().orientation];
	const press = async (name) => {
		const control = ada.page.getByRole("button", { name, exact: true });
		for (let tabs = 0; !(await control.evaluate((element) => element === document.activeElement)); tabs++) {
			expect(tabs, `${name} cannot be reached with Tab`).toBeLessThan(40);
			await ada.page.keyboard.press("Tab");
		}
		await ada.page.keyboard.press("Enter");
	};
	await press("Move left");
	await press("Turn left");
	await press("Smaller");
	await expect.poll(() => item().body[0].max[2]).toBeCloseTo(1.2);
	await expect
		.poll(() => item().position)
		.toEqual([expect.closeTo(x, 1), expect.closeTo(y + 0.5, 1), expect.closeTo(0)]);
	expect(item().orientation[0]).toBeCloseTo(yaw + 15, 1);
	for (let i = 0; i < 4; i++) await ada.click("Move away");
	await ada.sees("Pyramid ran into Wall.");

	await ada.click("To a spot…");
	await ada.page.locator(".pointing").waitFor();
	await ada.page.mouse.click(60, 440);
	await expect.poll(() => item().position[0]).toBeLessThan(1);
	await ada.page.keyboard.press("Escape");
	await ada.page.locator(".panel").waitFor({ state: "hidden" });
	await expect
		.poll(async () => {
			await ada.page.mouse.click(600, 240);
			return ada.page.locator(".panel h2").allTextContents();
		})
		.toEqual(["Wall"]);
});

test("an Item is shared under a paid Licence, sold and deleted; a person is written to and paid; a Location is found and bought", async () => {
	const { server, context, ada, truth } = await withPyramid();
	const bo = await visit(context, server.url, "Bo");
	await ada.click("‹ All Items");
	await ada.click("People");
	await ada.page.getByRole("list", { name: "People nearby" }).getByText("Bo").waitFor();
	await ada.click("Items");
	await ada.click("Pyramid");
	await ada.click("Share…");
	await ada.page.getByLabel("Price").fill("1");
	await ada.click("Share");
	await bo.click("Buy Licence…");
	await bo.click("Pay 1 MVC");
	await bo.sees("Paid 1 MVC.");
	await bo.click("Items");
	await bo.click("Pyramid");
	await bo.click("Raise");
	await bo.sees("Moved Pyramid.");

	await ada.click("Sell…");
	await ada.page.getByLabel("Price").fill("3.000000000000000001");
	await ada.click("Offer for sale");
	await bo.click("Buy…");
	await bo.sees("Ada asks 3.000000000000000001 MVC for Pyramid.");
	await bo.click("Pay 3.000000000000000001 MVC");
	await expect.poll(() => bo.text(".wallet")).toBe("15.999999999999999999 MVC");
	await expect.poll(() => ada.text(".wallet")).toBe("24.000000000000000001 MVC");
	expect(named(truth, "Pyramid").owner).toBe(named(truth, "Bo").owner);

	await ada.page.close();
	await bo.click("Delete…");
	await bo.click("Delete");
	await expect.poll(() => named(truth, "Pyramid")).toBeUndefined();

	const owner = await server.enter(keeper);
	const letters = record(owner, "message");
	await bo.click("People");
	await bo.click("The keeper");
	await bo.click("Write…");
	await bo.page.getByLabel("Message", { exact: true }).fill("Is the vault for sale?");
	await bo.page.keyboard.press("Enter");
	await expect.poll(() => letters[0]?.text).toBe("Is the vault for sale?");
	await bo.click("Pay…");
	await bo.page.getByLabel("Amount").fill("1");
	await bo.click("Pay");
	await expect.poll(async () => (await owner.wallet()).balance).toBe("101");

	await owner.post("vault", "2");
	await bo.click("Items");
	await bo.page.getByRole("searchbox").fill("VAULT");
	await bo.click("Find");
	await bo.click("Buy The vault");
	await bo.click("Pay 2 MVC");
	await bo.sees("Bought The vault for 2 MVC.");
	await bo.click("Places");
	await bo.sees("You may enter · Owner: Bo");
});

test("every model format, a zip, a picture and a text are drawn, and no URL in a model is fetched", async () => {
	const [server, context] = [await serve(), await profile()];
	const maker = await server.enter({ name: "Maker", persona: false });
	const { item } = await maker.identify({ data: pyramid, qualifier: "OBJ" });
	const items = [item];
	for (const format of ["GLB", "glTF", "STL", "PLY", "3MF"])
		items.push((await maker.convert(item, format, { maxPrice: "3" })).item);
	const prying = JSON.parse(await (await maker.download(items[2])).text());
	Object.assign(prying, { images: [{ uri: "/named-by-a-model.png" }], textures: [{ source: 0 }] });
	prying.materials = [{ pbrMetallicRoughness: { baseColorTexture: { index: 0 } } }];
	prying.meshes[0].primitives[0].material = 0;
	const body = [{ min: [0, -0.5, 0], max: [0.05, 0.5, 1] }];
	const pixel = "data:image/gif;base64,R0lGODlhAQABAIAAAP8AAAAAACwAAAAAAQABAAACAkQBADs=";
	for (const content of [{ data: pixel }, { data: "Welcome", qualifier: "UTF-8" }])
		items.push((await maker.identify({ ...content, body })).item);
	for (const [i, id] of items.entries()) await maker.mmAdd(id, "yard", { position: [3, 1.2 * i - 4, 0] });

	const zip = zipSync({
		"model/pyramid.obj": Buffer.from(`mtllib skin.mtl\nusemtl skin\n${pyramid}`),
		"model/skin.mtl": Buffer.from("newmtl skin\nKd 1 0 0\n"),
	});
	const zipped = await maker.identify({ data: await maker.upload(zip), qualifier: "OBJ" });
	await maker.mmAdd(zipped.item, "yard", { position: [1.5, 2, 0] });
	items.push(zipped.item);

	const requested = [];
	context.on("request", (request) => requested.push(request.url()));
	const ada = await visit(context, server.url, "Ada");
	await ada.click("Help");
	await expect.poll(() => ada.drawn("models")).toBe(items.length);
	// The page loads a dropped file to measure it, before the server has judged it.
	await ada.drop("Prying.gltf", JSON.stringify(prying));
	await expect.poll(() => ada.page.getByLabel("Longest side").inputValue()).toBe("1.5");
	expect(
		requested.filter((url) => url.includes("named-by") || !url.replace("blob:", "").startsWith(server.url)),
	).toEqual([]);
});

test("the Universe view places and moves R-Items, and shows a Clash, commands, paths and warnings", async () => {
	const server = await serve();
	const ada = await visit(await profile(), server.url, "Ada");
	await ada.click("Universe");
	await ada.page.getByLabel("U-Location").selectOption("workshop");
	await ada.click("Bench");
	await ada.page.getByLabel("R-Item's ID").fill("cart");
	await ada.click("Place it");
	await ada.sees("Cart ran into Bench.");
	await ada.page.getByLabel("y (m)").fill("2");
	await ada.click("Place it");
	await ada.click("Pay 0.100000000000000001 MVC");
	await ada.sees("Recorded that Cart stands in The workshop.");
	await expect.poll(() => ada.page.getByRole("button", { name: "Cart" }).textContent()).toBe("Cart6.0, 2.0");
	expect(await (await server.enter(operator)).item("cart")).toMatchObject({
		location: "workshop",
		position: [6, 2, 0],
	});

	const [device, commands] = [await server.enter(robot), ada.page.getByRole("list", { name: "Commands" })];
	const order = async (way, x) => {
		await ada.page.getByLabel("How").selectOption(way);
		await ada.page.getByLabel("x (m)").fill(x);
		await ada.click(`${way} it`);
		await commands.getByText("Waiting").waitFor();
		return device.http(`/commands/${(await device.commands())[0].id}`);
	};
	await ada.page.getByLabel("U-Location").selectOption("lab");
	await ada.click("Rover");
	const move = await order("Move", "5");
	expect(move).toMatchObject({ action: "MU-Move", item: "rover", position: [25, 2, 0] });
	await device.report(move.id, { status: "failed", reason: "a wheel is stuck" });
	await commands.getByText(/Failed.*a wheel is stuck/).waitFor();

	const { id, path } = await order("Send", "5");
	expect(path.at(-1).t - path[0].t).toBeCloseTo(2);
	await expect.poll(() => ada.text("[aria-label=Rover] small")).toBe("5.0, 2.0");
	await device.umCapture("lab", { item: "rack", position: [5, 2.2, 0] });
	await ada.page.getByRole("list", { name: "Warnings" }).getByText("Rack was found overlapping Rover.").waitFor();
	await device.report(id, { status: "done" });
	await commands.getByText("Done").waitFor();
	expect(await ada.page.getByRole("log").textContent()).toBe("");
});
