import { expect, test } from "vitest";
import { relay } from "../support/link.js";
import { enter, keeper, record, robot, serve } from "../support/server.js";

const to = (x, y) => ({ location: "lab", position: [x, y, 0] });
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

test("a device does each command once and in order, through repeats and a cut link", async () => {
	const server = await serve({ limits: ["command-repeat=100ms"] });
	const [owner, link] = [await server.enter(keeper), await relay(server.url)];
	const ids = [];
	for (const x of [3, 4, 5]) ids.push((await owner.muMove("rover", to(x, 2))).command);
	const device = await enter(link.url, robot);
	const log = [];
	device.obey(async ({ position: [x] }) => {
		log.push(`start ${x}`);
		await pause(250);
		if (x === 24) link.cut();
		log.push(`end ${x}`);
		if (x === 25) return { position: [25.5, 2, 0], orientation: [0, 0, 0] };
	});
	expect(await owner.outcome(ids[2])).toMatchObject({ status: "done", reporter: "robot" });
	expect(log).toEqual([23, 24, 25].flatMap((x) => [`start ${x}`, `end ${x}`]));
	expect((await owner.item("rover")).position).toEqual([25.5, 2, 0]);
	expect((await owner.outcome(ids[0])).status).toBe("done");
	expect((await owner.commands()).map(({ id }) => id)).toEqual(ids);
	expect(await device.report(ids[0], { status: "failed" })).toBe("done");
	await expect(device.report("nothing", { status: "done" })).rejects.toMatchObject({ code: "IncID" });
	await expect(owner.outcome("nothing")).rejects.toMatchObject({ code: "IncID" });
});

test("a command that throws fails with those that follow it, and one that ends elsewhere is aborted", async () => {
	const server = await serve();
	const [owner, link] = [await server.enter(keeper), await relay(server.url)];
	const [device, begun] = [await enter(link.url, robot), []];
	const [first, second] = [await owner.muMove("rover", to(3, 2)), await owner.muMove("rover", to(4, 2))];
	const stop = device.obey((command) => {
		begun.push(command.id);
		throw new Error("a wheel is stuck");
	});
	expect(await owner.outcome(first.command)).toMatchObject({ status: "failed", reason: "a wheel is stuck" });
	expect((await owner.outcome(second.command)).status).toBe("failed");
	expect((await owner.item("rover")).position).toEqual([22, 2, 0]);
	await device.report(second.command, { status: "done" });
	expect(begun).toEqual([first.command]);
	stop();

	const signals = [];
	device.obey((_, signal) => new Promise((resolve) => signals.push(Object.assign(signal, { onabort: resolve }))));
	await owner.muMove("rover", to(3, 2));
	await expect.poll(() => signals.length).toBe(1);
	await owner.hide("rover");
	await expect.poll(() => signals[0].aborted).toBe(true);

	await owner.muMove("rack", to(9, 6));
	await expect.poll(() => signals.length).toBe(2);
	link.deafen();
	await owner.hide("rack");
	link.cut();
	await expect.poll(() => signals[1].aborted).toBe(true);

	const unanswered = owner.outcome((await owner.muActuate({ location: "yard" }, "lab")).command);
	owner.close();
	await expect(unanswered).rejects.toMatchObject({ code: "closed" });
});

test("a twin follows what is measured, a measured overlap warns, and messages go both ways", async () => {
	const server = await serve();
	const [owner, device] = [await server.enter(keeper), await server.enter(robot)];
	const [told, heard] = [record(owner, "message"), record(device, "message")];
	const twin = await owner.umActuate("lab", "yard", { item: "rover", position: [0, 10, 0] });
	await device.umCapture("lab", { item: "rover", position: [10, 6, 0] });
	await expect.poll(() => owner.scene.items.get(twin.item)).toMatchObject({ twinOf: "rover", position: [8, 14, 0] });
	await expect.poll(() => told[0]?.warning).toEqual({ item: "rover", with: "rack" });

	const note = await device.umCapture("lab", { data: "21 °C", qualifier: "UTF-8", name: "Reading" });
	expect(await device.item(note.item)).toMatchObject({ name: "Reading", captured: "lab" });
	expect(await (await device.download(note.item)).text()).toBe("21 °C");
	const shown = await owner.umActuate("lab", "yard", { data: "Hello", qualifier: "UTF-8", position: [1, 5, 1] });
	expect(await owner.item(shown.item)).toMatchObject({ captured: "lab", position: [1, 5, 1] });

	const rendered = new Promise((resolve) => device.obey(resolve));
	await owner.muActuate({ item: "chest" }, "lab", { type: "hologram", position: [1, 1, 1] });
	expect(await rendered).toMatchObject({ action: "MU-Actuate", item: "chest", type: "hologram", position: [21, 1, 1] });

	await owner.muSend("lab", "Charge");
	await device.umSend("keeper", "Charging");
	await expect.poll(() => heard.find(({ action }) => action)).toMatchObject({ action: "MU-Send", text: "Charge" });
	await expect.poll(() => told.find(({ action }) => action)).toMatchObject({ action: "UM-Send", text: "Charging" });
});
