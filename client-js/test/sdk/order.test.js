import { expect, onTestFinished, test, vi } from "vitest";
import { cube } from "../support/files.js";
import { gallery, galleryFiles } from "../support/gallery.js";
import { keeper, operator, record, serve } from "../support/server.js";

const closing = (client) => new Promise((resolve) => client.on("closed", resolve));

test("an Item gets its colour, and an option that is not read is named once", async () => {
	const ada = await (await serve()).enter("Ada");
	const warn = vi.spyOn(console, "warn").mockImplementation(() => {});
	onTestFinished(() => warn.mockRestore());
	const { item } = await ada.identify({ body: cube, colour: "#c08040" });
	await ada.mmAdd(item, "yard", { position: [2, 2, 0] });
	await ada.mmMove(item, await ada.item(item), { dryRun: true });
	expect((await ada.item(item)).colour).toBe("#c08040");
	await expect(ada.identify({ body: cube, colour: "brown" })).rejects.toMatchObject({ code: "FaultyPA" });
	expect(warn).not.toHaveBeenCalled();

	for (let i = 0; i < 2; i++) await ada.identify({ body: cube, color: "#c08040" });
	await ada.modify(item, { data: "Hello", qualifier: "UTF-8", solid: false });
	await ada.mmMove(item, { position: [2, 3, 0], dryRun: true });
	await ada.post(item, "1", { rights: { actions: ["MM-Move"] } });
	await ada.hide(item, { promoCode: "SPRING" });
	expect(warn.mock.calls.map(([text]) => /^minstance: (.+?) ignores .*?"(\w+)"/.exec(text).slice(1))).toEqual([
		["identify", "color"],
		["modify", "solid"],
		["mmMove", "dryRun"],
		["Post", "rights"],
		["Hide", "tier"],
	]);
});

test("the wallet and the Rights are pushed, to a late listener and after a restart too", async () => {
	const server = await serve();
	const [ada, owner] = [await server.enter("Ada"), await server.enter(keeper)];
	const [wallets, rights] = [record(ada, "wallet"), record(ada, "rights")];
	await expect.poll(() => wallets.at(-1)).toEqual({ balance: "20", held: "0", currency: "MVC" });
	await owner.transact({ to: ada.process, amount: "0.000000000000000001" });
	await owner.rightsChange({ location: "vault", to: ada.process, actions: ["MM-Move"] });
	await expect.poll(() => rights.at(-1)).toMatchObject([{ location: "vault", action: "MM-Move" }]);
	expect(record(ada, "wallet")).toMatchObject([{ balance: "20.000000000000000001" }]);

	await server.stop();
	await server.start();
	await owner.transact({ to: ada.process, amount: "1" });
	await expect.poll(() => wallets.at(-1).balance).toBe("21.000000000000000001");
});

test("a guest goes back to the spawn while walking, is renamed, blocks a namesake, and is deleted", async () => {
	const server = await serve();
	const [ada, bo] = [await server.enter("Ada"), await server.enter("Bo")];
	await ada.walkTo([0, 3, 0], { speed: 9 });
	const back = ada.respawn();
	ada.persona.walk([0, 0.1, 0]);
	await back;
	expect([ada.persona.pose.position, (await ada.item(ada.persona.id)).position]).toEqual([
		(await ada.spawn()).position,
		[0, 0, 0],
	]);
	await expect(ada.respawn()).rejects.toMatchObject({ kind: "TooSoon", when: expect.any(Number) });

	expect(await bo.account.rename("Ada")).toMatchObject({ name: "Ada", label: "Ada (2)" });
	await expect.poll(() => ada.scene.items.get(bo.persona.id).label).toBe("Ada (2)");
	expect(await ada.account.block(bo.process)).toEqual([{ process: bo.process, label: "Ada (2)" }]);
	await expect(bo.mmSend(ada.process, "Psst")).rejects.toMatchObject({ code: "InsRights" });
	expect(await ada.account.unblock(bo.process)).toEqual([]);
	const heard = record(ada, "message");
	await bo.mmSend(ada.process, "Sorry");
	await expect.poll(() => heard).toMatchObject([{ text: "Sorry", label: "Ada (2)" }]);

	const closed = closing(bo);
	await bo.account.delete();
	expect((await closed).removed).toMatchObject({ why: "deleted" });
});

test("a wall that an edit takes away is no longer felt, and the rules of walking are the new ones", async () => {
	const world = { ...gallery(), rules: { "max-speed": 10 } };
	const server = await serve({ world, files: galleryFiles });
	const [ada, host] = [await server.enter("Ada"), await server.enter(operator)];
	const edits = record(ada, "edited");
	const refusals = record(ada.persona, "refused");
	ada.persona.walk([0, 3, 0]);
	await expect.poll(() => ada.persona.settled).toBe(true);
	ada.persona.walk([5, 0, 0]);
	await expect.poll(() => ada.persona.settled && refusals[0]?.refusal.with).toBe("wall");

	await host.hide("wall");
	await expect.poll(() => ada.scene.items.has("wall")).toBe(false);
	ada.persona.walk([1, 0, 0]);
	expect(ada.persona.pose.position[0]).toBeGreaterThan(4.5);
	expect(await host.operator.scenery()).toContainEqual(expect.objectContaining({ id: "wall", hidden: true }));

	await server.apply({ ...gallery(), persona: { ...world.persona, walk: { step: 0.2 } } });
	await expect.poll(() => edits.length).toBe(1);
	expect([ada.maxSpeed, ada.gait]).toEqual([undefined, { step: 0.2, slope: 45, jump: 1, bound: true }]);
});
