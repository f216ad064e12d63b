import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { relay } from "../support/link.js";
import { enter, operator, record, serve } from "../support/server.js";

const slow = { delay: 75, jitter: 40 };

async function walker(link) {
	const server = await serve();
	const client = await enter(link ? (await relay(server.url, link)).url : server.url, { name: "Ada" });
	await expect.poll(() => client.scene.items.has("wall") && client.scene.items.has(client.persona.id)).toBe(true);
	return { server, client, me: client.persona, refused: record(client.persona, "refused") };
}

/** Walks frame by frame until `done`, and returns every predicted position. */
async function walkUntil(me, by, done, yaw) {
	const path = [];
	while (!done(me.pose.position, path.length)) {
		me.walk(by, yaw?.(path.length));
		path.push(me.pose.position);
		await sleep(12);
	}
	return path;
}

async function expectAgreement(client) {
	await expect.poll(() => client.persona.settled).toBe(true);
	expect((await client.item(client.persona.id)).position).toEqual(
		client.persona.pose.position.map((n) => expect.closeTo(n, 5)),
	);
}

test("on a 150 ms jittery link a free path is predicted exactly, and others see it without a step back", async () => {
	const { server, client, me, refused } = await walker(slow);
	const watcher = await enter((await relay(server.url, slow)).url, operator);
	await watcher.watch({ location: "yard" });
	await expect.poll(() => watcher.scene.items.has(me.id)).toBe(true);
	const seen = [];
	const path = await walkUntil(
		me,
		[0, 0.0625, 0],
		(_, frame) => seen.push(watcher.scene.poseOf(me.id).position[1]) && frame === 160,
		(frame) => frame,
	);
	expect(path).toEqual(path.map((_, frame) => [0, 0.0625 * (frame + 1), 0]));
	expect(refused).toEqual([]);
	await expectAgreement(client);
	expect(me.pose.position).toEqual([0, 10, 0]);
	expect(seen).toEqual(seen.toSorted((a, b) => a - b));
	await expect.poll(() => watcher.scene.poseOf(me.id).position).toEqual([0, 10, 0]);
});

test.each([
	["a fast", undefined],
	["a slow", slow],
])("on %s link a Persona slides along a wall and round its end, and is never shown inside it", async (_, link) => {
	const { client, me, refused } = await walker(link);
	const path = await walkUntil(
		me,
		[0.06, 0.05, 0],
		([x]) => x > 5,
		(frame) => 3 * frame,
	);
	expect(refused[0].refusal).toMatchObject({ code: "Clash", with: "wall" });
	expect(refused.length).toBeLessThan(5);
	expect(path.filter(([x, y]) => x > 3.76 && y < 6)).toEqual([]);
	expect(path.map(([, y]) => y)).toEqual(path.map(([, y]) => y).toSorted((a, b) => a - b));
	await expectAgreement(client);
});

test("one long step slides as far as the wall allows", async () => {
	const { client, me } = await walker();
	me.walk([6, 3, 0]);
	await expectAgreement(client);
	expect(me.pose.position).toEqual([expect.closeTo(3.75, 2), expect.closeTo(3, 5), 0]);
});

test("a Persona rests in a corner without asking again, and walks out of it", async () => {
	const { client, me, refused } = await walker();
	for (const by of [
		[0, 9, 0],
		[10, 0, 0],
	]) {
		me.walk(by);
		await expectAgreement(client);
		await walkUntil(me, [0, 0.04, 0], (_, frame) => frame === 50);
	}
	await expect.poll(() => client.scene.items.has("nook")).toBe(true);
	await walkUntil(me, [0.1, 0.04, 0], ([x]) => x > 18);
	await walkUntil(me, [0.01, 0.06, 0], ([x, y]) => Math.hypot(x - 20, y - 20) < 0.5);
	await walkUntil(me, [0.01, 0.06, 0], (_, frame) => frame > 10 && me.settled);
	await expectAgreement(client);
	const before = refused.length;
	await walkUntil(me, [0.01, 0.06, 0], (_, frame) => frame === 30);
	expect(refused.length).toBeLessThanOrEqual(before + 1);
	await walkUntil(me, [0, -0.06, 0], ([, y]) => y < 18);
	await expectAgreement(client);
});

test("a Persona is put back once at a private Location, and then waits there", async () => {
	const { client, me, refused } = await walker(slow);
	await walkUntil(me, [-0.06, 0, 0], ([x]) => refused.length > 0 && me.settled && x > -3.76);
	expect(refused[0].refusal.code).toBe("InsRights");
	const path = await walkUntil(me, [-0.06, 0, 0], (_, frame) => frame === 100);
	expect(Math.min(...path.map(([x]) => x))).toBeGreaterThan(-3.76);
	await expectAgreement(client);
});

test("a Persona that something else moves is predicted from its new place", async () => {
	const { server, client, me } = await walker();
	await client.mmMove(me.id, { position: [0, -4, 0] });
	await expect.poll(() => me.pose.position).toEqual([0, -4, 0]);
	await (await server.enter(operator)).hide(me.id);
	await expect.poll(() => me.pose.position).toEqual([0, 0, 0]);
	expect(() => me.walk([Number.NaN, 0, 0])).toThrow(TypeError);
});
