import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { cube } from "../support/files.js";
import { galleryHeight, houseModel, houseWorld } from "../support/house.js";
import { relay } from "../support/link.js";
import { enter, keeper, record, serve } from "../support/server.js";

const near = (numbers, digits = 3) => numbers.map((number) => expect.closeTo(number, digits));
const gallery = [12, 1, galleryHeight];
const pen = [12.5, -3.4, 0];

async function atTheHouse(options) {
	const server = await serve(houseWorld(options));
	const ada = await server.enter("Ada");
	await expect.poll(() => ada.scene.items.has("house")).toBe(true);
	return { server, ada, truth: async () => (await ada.item(ada.persona.id)).position };
}

test("a client learns the gait and which Items are meshes, casts rays and asks for routes", async () => {
	const { ada } = await atTheHouse();
	expect(ada.gait).toEqual({ step: 0.4, slope: 45, jump: 1, bound: true });
	expect(["house", "rug"].map((id) => ada.scene.items.get(id).shape)).toEqual(["mesh", undefined]);

	const wall = { item: "house", distance: expect.closeTo(4), normal: near([-1, 0, 0]) };
	expect(await ada.ray([0, 2, 1], [1, 0, 0], { range: 10 })).toEqual(wall);
	expect(await ada.ray([0, 2, 1], [1, 0, 0])).toEqual(wall);
	expect(await ada.ray([0, 2, 1], [1, 0, 0], { range: 3 })).toBeUndefined();
	await expect(ada.ray([0, 2, 1], [0, 0, 0])).rejects.toMatchObject({ code: "FaultyPA" });

	const route = await ada.route(gallery);
	expect([route.walkable, route.path[0], route.path.at(-1)]).toEqual([true, near([0, 0, 0]), near(gallery)]);
	expect(await ada.route(pen)).toEqual({ walkable: false, length: 0, path: [] });
	expect((await ada.route([3.95, 2, 0], { within: 0.75 })).walkable).toBe(true);
});

test("a model is made a mesh or a box, and a Walk says where it has ended", async () => {
	const { ada } = await atTheHouse();
	const content = { data: houseModel, qualifier: "OBJ", up: "z" };
	const mesh = await ada.identify({ ...content, body: "mesh" });
	const box = await ada.modify(mesh.item, { ...content, body: "bounds" });
	expect([(await ada.item(mesh.item)).shape, (await ada.item(box.item)).shape]).toEqual(["mesh", undefined]);

	const { reached } = await ada.mmMove(ada.persona.id, { position: [2, 0, 5], walk: true });
	expect(reached.position).toEqual(near([2, 0, 0.07]));
	await expect(ada.mmMove(ada.persona.id, { position: [5, 3, 0], walk: true })).rejects.toMatchObject({
		code: "Clash",
		with: "house",
	});
});

test("Walk steps with no idea of the ground get their height from the server, and slide along a wall", async () => {
	const server = await serve(houseWorld());
	const link = await relay(server.url, { delay: 75, jitter: 40 });
	const ada = await enter(link.url, { name: "Ada" });
	const [me, refused] = [ada.persona, record(ada.persona, "refused")];
	const stepUntil = async ([dx, dy], done) => {
		const xs = [];
		while (!done(me.pose.position)) {
			const [x, y, z] = me.pose.position;
			me.step({ position: [x + dx, y + dy, z], orientation: [0, 0, 0] }, { walk: true });
			xs.push(me.pose.position[0]);
			await sleep(50);
		}
		await expect.poll(() => me.settled).toBe(true);
		expect((await ada.item(me.id)).position).toEqual(near(me.pose.position));
		return xs;
	};
	const xs = await stepUntil([0.3, 0], ([x]) => x > 12);
	expect(xs).toEqual(xs.toSorted((a, b) => a - b));
	expect([me.pose.position[2], refused]).toEqual([expect.closeTo(galleryHeight), []]);

	await stepUntil([0.2, 0.1], ([, y]) => y > 2);
	expect(refused[0].refusal).toMatchObject({ code: "Clash", with: "house" });
	expect(me.pose.position[0]).toBeCloseTo(13.75, 1);
});

test("walkTo goes through the doorway and upstairs, past a person and round what is put in its way", async () => {
	const { server, ada, truth } = await atTheHouse({ maxSpeed: 6 });
	const [bo, owner] = [await server.enter("Bo"), await server.enter({ ...keeper, persona: false })];
	expect(await bo.walkTo([2, 0, 0.07], { speed: 6 })).toBe(true);
	const { item: crate } = await owner.identify({ body: cube });
	const refused = record(ada.persona, "refused");
	const stopBlocking = ada.persona.on("refused", () => {
		stopBlocking();
		owner.mmAdd(crate, "grounds", { position: [5.8, 0, 0] });
	});

	expect(await ada.walkTo(gallery, { speed: 100 })).toBe(true);
	expect([await truth(), ada.persona.pose.position]).toEqual([near(gallery), near(gallery)]);
	expect(refused[0].refusal.with).toBe(bo.persona.id);
	expect(refused.filter(({ refusal }) => refusal.code !== "Clash")).toEqual([]);
	expect(await ada.walkTo(pen)).toBe(false);
});

test("walkTo stops when it is aborted or the client closes", async () => {
	const { ada, truth } = await atTheHouse();
	const controller = new AbortController();
	ada.scene.on("move", ({ position }) => position[0] > 0.5 && controller.abort(new Error("enough")));
	await expect(ada.walkTo(gallery, { signal: controller.signal })).rejects.toThrow("enough");
	expect((await truth())[0]).toBeLessThan(4);

	await expect(ada.walkTo(gallery, { speed: 0 })).rejects.toThrow(TypeError);
	ada.scene.on("move", () => ada.close());
	await expect(ada.walkTo(gallery)).rejects.toMatchObject({ name: "ConnectionError" });
});
