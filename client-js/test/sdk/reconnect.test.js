import { expect, test } from "vitest";
import { cube } from "../support/files.js";
import { relay } from "../support/link.js";
import { enter, keeper, operator, record, serve } from "../support/server.js";

test("a payment whose response is lost is sent again, and made once", async () => {
	const server = await serve();
	const link = await relay(server.url);
	const [ada, bo] = [await enter(link.url, { name: "Ada" }), await server.enter("Bo")];
	link.deafen();
	const paying = ada.transact({ to: bo.process, amount: "5" });
	await expect.poll(async () => (await bo.wallet()).balance).toBe("25");
	link.cut();
	await paying;
	expect((await bo.wallet()).balance).toBe("25");
});

test("a link that dies without a word is noticed, and a quiet one is kept", async () => {
	const server = await serve({ limits: ["ping-time=200ms"] });
	const link = await relay(server.url);
	const [ada, quiet] = [await enter(link.url, { name: "Ada" }), await server.enter(keeper)];
	const [drops, returns, quietDrops] = [record(ada, "dropped"), record(ada, "reconnected"), record(quiet, "dropped")];
	link.deafen();
	await expect.poll(() => returns.length).toBe(1);
	expect(drops).toEqual(["the server has gone silent"]);
	expect(quietDrops).toEqual([]);
});

test("the scene, watches, requests and consent carry on across a restart", async () => {
	const server = await serve();
	const link = await relay(server.url);
	const [ada, owner] = [await enter(link.url, { name: "Ada" }), await server.enter({ ...keeper, persona: false })];
	const asked = record(owner, "consent");
	const asking = ada.rightsChange({ location: "vault", actions: ["MM-Move"] });
	await ada.watch({ location: "workshop" });
	ada.persona.walk([0, -2, 0]);
	await expect.poll(() => asked.length === 1 && ada.persona.settled).toBe(true);
	await expect.poll(() => ada.scene.items.has("bench")).toBe(true);
	const left = record(ada.scene, "leave");

	await server.stop();
	await expect.poll(() => ada.connected || owner.connected).toBe(false);
	owner.consent(asked[0].id, true);
	const making = ada.identify({ body: cube });
	await server.start();

	await asking;
	await ada.mmAdd((await making).item, "yard", { position: [0, 8, 0] });
	await expect.poll(() => ada.scene.items.has("chest") && ada.scene.items.has("bench")).toBe(true);
	expect(left.map(({ id }) => id)).not.toContain("wall");
	expect(asked).toHaveLength(1);
	ada.persona.walk([0, -1, 0]);
	await expect.poll(async () => (await ada.item(ada.persona.id)).position).toEqual([0, -3, 0]);
});

test("what left while the link was down leaves the scene afterwards", async () => {
	const server = await serve();
	const link = await relay(server.url);
	const [ada, bo] = [await enter(link.url, { name: "Ada" }), await server.enter("Bo")];
	const { item } = await bo.identify({ body: cube });
	await bo.mmAdd(item, "yard", { position: [0, 8, 0] });
	await expect.poll(() => ada.scene.items.has(item) && bo.scene.items.has(item)).toBe(true);
	const left = record(ada.scene, "leave");
	link.deafen();
	await bo.hide(item);
	await expect.poll(() => bo.scene.items.has(item)).toBe(false);
	link.cut();
	await expect.poll(() => left.map(({ id }) => id)).toEqual([item]);
});

test("a Message whose confirmation was lost is not delivered twice", async () => {
	const server = await serve();
	const link = await relay(server.url, { delay: 30 });
	const [ada, bo] = [await enter(link.url, { name: "Ada" }), await server.enter("Bo")];
	const messages = record(ada, "message");
	const stop = ada.on("message", () => {
		stop();
		link.cut();
	});
	await bo.mmSend(ada.process, "one");
	await expect.poll(() => messages.length).toBe(1);
	await bo.mmSend(ada.process, "two");
	await expect.poll(() => messages.map(({ text }) => text)).toEqual(["one", "two"]);
});

test("requests that are told to try again all get through", async () => {
	const server = await serve({ limits: ["requests-per-second=20"] });
	const ada = await server.enter("Ada");
	await Promise.all(Array.from({ length: 70 }, () => ada.identify({ body: cube })));
	expect(await (await fetch(`${server.url}/metrics`)).text()).toMatch(/minstance_retries_total [1-9]/);
	expect(await ada.owned()).toHaveLength(70);
});

test("a client that is replaced or banned ends, and rejects what waited", async () => {
	const server = await serve();
	const first = await server.enter("Ada");
	const waiting = first.rightsChange({ location: "vault", actions: ["MM-Move"] }).catch((error) => error);
	const second = await server.enter({ token: first.token });
	expect(await waiting).toMatchObject({ name: "ConnectionError", code: "replaced" });
	await expect(first.mmSend("yard", "hello")).rejects.toMatchObject({ code: "replaced" });

	const ends = record(second, "closed");
	await (await server.enter(operator)).http("/operator/ban", { process: second.process, banned: true });
	await expect.poll(() => ends).toMatchObject([{ code: "unauthorised" }]);
});
