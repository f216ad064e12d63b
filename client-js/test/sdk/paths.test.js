import { poseAt } from "minstance";
import { follow, getPose } from "minstance/three";
import { Group } from "three";
import { expect, onTestFinished, test, vi } from "vitest";
import { cube, line } from "../support/files.js";
import { relay } from "../support/link.js";
import { enter, keeper, record, serve } from "../support/server.js";

async function placed(client, position) {
	const { item } = await client.identify({ body: cube });
	await client.mmAdd(item, "yard", { position });
	return item;
}

test("a client whose date is hours off plays a path where the server has it, and stops it", async () => {
	const server = await serve();
	const owner = await server.enter({ ...keeper, persona: false });
	const tram = await placed(owner, [0, 10, 0]);
	const trajectory = [
		{ position: [0, 10, 0], orientation: [0, 0, 0], t: 0 },
		{ position: [25, 10, 0], orientation: [170, 0, 0], t: 50 },
	];
	await owner.mmMove(tram, { trajectory });

	vi.useFakeTimers({ toFake: ["Date"], now: Date.now() - 5 * 3600_000 });
	onTestFinished(() => vi.useRealTimers());
	const late = await enter((await relay(server.url, { delay: 40, jitter: 20 })).url, { name: "Late" });
	const [moves, world] = [record(late.scene, "move"), new Group()];
	const draw = follow(late.scene, world, (item) => (item.id === tram ? new Group() : undefined));
	await expect.poll(() => late.scene.items.get(tram)?.position[0]).toBeGreaterThan(0.3);
	const lag = async () => {
		const { position } = await owner.item(tram);
		draw();
		return Math.abs(getPose(world.children[0]).position[0] - position[0]);
	};
	await expect.poll(lag).toBeLessThan(0.02);

	// It turns as the server does: evenly.
	const { path, position, orientation } = await owner.item(tram);
	expect(poseAt(path, path[0].t + 2 * position[0]).orientation[0]).toBeCloseTo(orientation[0], 2);
	expect(poseAt(path, path[0].t + 12.5).orientation[0]).toBeCloseTo(42.5, 2);
	expect([poseAt(path, 0).position[0], poseAt(path, 1e10).position[0]]).toEqual([0, 25]);
	expect(moves.filter(({ id }) => id === tram)).toEqual([]);

	await owner.mmMove(tram, { stop: true });
	const stopped = await owner.item(tram);
	await expect.poll(() => late.scene.items.get(tram).path).toBeUndefined();
	await expect.poll(() => late.scene.poseOf(tram).position[0]).toBeCloseTo(stopped.position[0], 1);
	await owner.hide(tram);
	await expect.poll(() => draw() ?? world.children).toEqual([]);
});

test("a dry run holds nothing, and a Clash ahead says when", async () => {
	const owner = await (await serve()).enter({ ...keeper, persona: false });
	const [a, b] = [await placed(owner, [10, 0, 0]), await placed(owner, [15, -5, 0])];
	const start = Math.round(owner.now());
	const east = { ...line([10, 0, 0], [20, 0, 0], 40, 50), start };
	const north = { ...line([15, -5, 0], [15, 5, 0], 40, 50), start };
	expect((await owner.mmMove(a, east, { dryRun: true })).fields.DryRun).toBe(true);
	expect((await owner.item(a)).path).toBeUndefined();
	await owner.mmMove(b, north);
	const clash = await owner.mmMove(a, east, { dryRun: true }).catch((refusal) => refusal);
	expect(clash).toMatchObject({ code: "Clash", with: b, when: expect.closeTo(start + 44, 1) });
	await owner.mmMove(a, { ...east, start: start + 3 });

	await owner.muAdd("cart", "workshop", { position: [2, 2, 0] }, { dryRun: true, maxPrice: "1" });
	expect([(await owner.wallet()).balance, (await owner.item("cart")).position]).toEqual(["100", undefined]);
	const half = { trajectory: [{ position: [10, 0, 0], t: 0 }, { position: [11, 0, 0] }] };
	await expect(owner.mmMove(a, half)).rejects.toMatchObject({ code: "FaultyPA" });
});

test("a Persona rides a timed path, steps off it, and is set aside from another's", async () => {
	const server = await serve();
	const [ada, owner] = [await server.enter("Ada"), await server.enter({ ...keeper, persona: false })];
	const { persona } = ada;
	await ada.mmMove(persona.id, line([0, 0, 0], [0, 25, 0], 0, 50));
	// Until the scene has told of the path, a turn is a step, and would end it.
	await expect.poll(() => ada.scene.items.get(persona.id).path).toBeDefined();
	await expect.poll(() => persona.walk([0, 0, 0], 45) ?? persona.pose.position[1]).toBeGreaterThan(0.2);
	persona.walk([1, 0, 0]);
	await expect.poll(async () => (await ada.item(persona.id)).path).toBeUndefined();
	await expect.poll(() => persona.settled && !ada.scene.items.get(persona.id).path).toBe(true);
	expect((await ada.item(persona.id)).position).toEqual([1, expect.closeTo(persona.pose.position[1], 6), 0]);

	const [tram, seen] = [await placed(owner, [2.5, -20, 0]), record(ada, "action")];
	await owner.mmMove(tram, line([2.5, -20, 0], [2.5, 30, 0], 5, 6));
	persona.walk([1.5, 0, 0]);
	await expect.poll(() => seen.find(({ item, by }) => item === persona.id && by === "keeper")).toBeDefined();
	const aside = (await ada.item(persona.id)).position;
	expect(Math.abs(aside[0] - 2.5)).toBeGreaterThan(0.74);
	await expect.poll(() => persona.pose.position).toEqual(aside.map((metres) => expect.closeTo(metres, 1)));
});
