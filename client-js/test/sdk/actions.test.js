import { ConnectionError, connect, Refusal, register } from "minstance";
import { expect, test } from "vitest";
import { WebSocket } from "ws";
import { cube, pyramid } from "../support/files.js";
import { keeper, operator, record, serve } from "../support/server.js";

const refusalOf = (call) => call.then(expect.unreachable, (error) => error);
const near = (...numbers) => numbers.map((n) => expect.closeTo(n, 2));

async function withCrate() {
	const server = await serve();
	const ada = await server.enter("Ada");
	const { item } = await ada.identify({ body: cube, name: "Crate" });
	await ada.mmAdd(item, "yard", { position: [0, 3, 0] });
	return { server, ada, item };
}

test("a watcher sees an Item enter, move, change and leave", async () => {
	const { server, ada, item } = await withCrate();
	const bo = await server.enter("Bo");
	await expect.poll(() => bo.scene.items.get(item)?.name).toBe("Crate");
	const [entered, moved, left] = ["enter", "move", "leave"].map((type) => record(bo.scene, type));
	const actions = record(bo, "action");
	expect(entered.map(({ id }) => id)).toContain(item);

	await ada.mmMove(item, { position: [-2, 3, 0], orientation: [-45, 0, 0] });
	await expect.poll(() => bo.scene.poseOf(item)).toEqual({ position: near(-2, 3, 0), orientation: near(-45, 0, 0) });
	await ada.mmMove(item, { trajectory: [{ position: [-2, 3, 0] }, { position: [0, 5, 2] }, { position: [1, 5, 2] }] });
	await expect.poll(() => moved.at(-1)).toMatchObject({ position: near(1, 5, 2), orientation: near(-45, 0, 0) });

	await ada.propertyChange(item, { Resize: { Rx: 1, Ry: 1, Rz: 2 }, VisualObject: { price: 3 } });
	await expect.poll(() => bo.scene.items.get(item).body[0].max).toEqual([0.5, 0.5, 2]);
	expect((await bo.item(item)).properties.VisualObject).toEqual({ price: 3 });
	await expect.poll(() => actions.at(-1)).toMatchObject({ by: ada.process, action: "Property Change", item });

	await ada.hide(item, { destroy: true });
	await expect.poll(() => left.map(({ id }) => id)).toEqual([item]);
	expect(await ada.owned()).not.toContain(item);
});

test("a Refusal has the error's details", async () => {
	const { ada, item } = await withCrate();
	const clash = await refusalOf(ada.mmMove(item, { position: [9, 3, 0] }));
	expect(clash).toBeInstanceOf(Refusal);
	expect(clash).toMatchObject({
		code: "Clash",
		with: "wall",
		normal: near(-1, 0, 0),
		reached: { position: near(3.5, 3, 0) },
	});
	expect(clash.message).toContain("would hit wall");
	expect(JSON.parse(clash.response.raw).Header).toBe("MMM-2MP-V2.2");

	await expect(ada.mmMove(item, { position: [0, 0, 0], location: "vault" })).rejects.toMatchObject({
		code: "InsRights",
		missing: { action: "MM-Move", location: "vault" },
	});
	await expect(ada.mmMove(item, { position: [1, 3, 0], from: [2, 2, 0] })).rejects.toMatchObject({
		code: "FaultyPA",
		reached: { position: [0, 3, 0] },
	});
	await expect(ada.mmAdd(item, "nowhere", { position: [0, 0, 0] })).rejects.toMatchObject({ code: "MLocOOR" });
	await expect(ada.identify({ data: "words", qualifier: "GLB" })).rejects.toMatchObject({ code: "IncDQ" });
	await expect(ada.item("no/such?item")).rejects.toMatchObject({ code: "IncID" });
	await expect(ada.watch({ location: "vault" })).rejects.toMatchObject({ code: "InsRights" });
	await expect(ada.mmSend("yard", "x".repeat(40 << 20))).rejects.toMatchObject({ code: "FaultyPA" });
	expect(ada.connected).toBe(true);
});

test("an upload reports progress, and can be modified, converted and downloaded", async () => {
	const server = await serve({ limits: ["upload-size=2MiB"] });
	const [ada, bo] = [await server.enter("Ada"), await server.enter("Bo")];
	const fractions = [];
	const text = `${"# padding\n".repeat(100_000)}${pyramid}`;
	const data = await ada.upload(new TextEncoder().encode(text), (fraction) => fractions.push(fraction));
	expect(fractions.length).toBeGreaterThan(2);
	expect(fractions).toEqual(fractions.toSorted());
	expect(fractions.at(-1)).toBe(1);

	const { item } = await ada.identify({ data, qualifier: "OBJ" });
	expect(await (await ada.download(item)).text()).toBe(text);
	const twice = await ada.modify(item, { data, qualifier: "OBJ", scale: 2 });
	expect(await ada.item(twice.item)).toMatchObject({ source: item, body: [{ max: [1, 1, 3] }] });

	const messages = record(bo, "message");
	const stl = await ada.convert(item, "STL", { maxPrice: "2.5", recipient: bo.process });
	await expect.poll(() => messages[0]?.item).toBe(stl.item);
	expect((await bo.download(stl.item)).size).toBe(84 + 6 * 50);
	await expect(ada.upload(new Uint8Array(3 << 20))).rejects.toThrow("upload-size");
});

test("Rights Change waits for consent, and an owner can take a grant back", async () => {
	const server = await serve();
	const ada = await server.enter("Ada");
	const entry = { location: "vault", actions: ["MM-Move"], seconds: 3600 };
	const refused = refusalOf(ada.rightsChange(entry));
	const owner = await server.enter(keeper);
	const asked = record(owner, "consent");
	await expect.poll(() => asked[0]?.from).toBe(ada.process);
	owner.consent(asked[0].id, false);
	expect(await refused).toMatchObject({ code: "InsRights" });

	owner.on("consent", ({ id }) => owner.consent(id, true));
	await ada.rightsChange(entry);
	await expect.poll(() => ada.scene.items.has("chest")).toBe(true);
	expect(await ada.rights()).toMatchObject([{ action: "MM-Move", location: "vault", until: expect.any(String) }]);
	await owner.rightsChange({ ...entry, to: ada.process, remove: true });
	expect(await owner.rights({ location: "vault" })).toEqual([]);
	await expect.poll(() => ada.scene.items.has("chest")).toBe(false);
});

test("a consent request that expires is withdrawn", async () => {
	const server = await serve({ limits: ["consent-time=1s"] });
	const [ada, owner] = [await server.enter("Ada"), await server.enter(keeper)];
	const withdrawn = record(owner, "withdrawn");
	await expect(ada.rightsChange({ item: "chest", actions: ["Modify"] })).rejects.toThrow("did not answer");
	await expect.poll(() => withdrawn).toEqual([expect.stringMatching(/^consent-/)]);
});

test("a revocable grant is removed without asking its holder", async () => {
	const { server, ada, item } = await withCrate();
	const bo = await server.enter("Bo");
	const grant = { item, to: bo.process, actions: ["MM-Move"] };
	await ada.rightsChange({ ...grant, revocable: true });
	const moved = await bo.mmMove(item, { position: [0, 4, 0] }, { rights: { actions: ["MM-Move"] } });
	expect(moved.fields.Rights.RightsData).toHaveLength(1);
	await ada.rightsChange({ ...grant, remove: true });
	await expect(bo.mmMove(item, { position: [0, 5, 0] })).rejects.toMatchObject({ code: "InsRights" });
});

test("a Message waits for a listener, and is confirmed only then", async () => {
	const server = await serve();
	const [ada, bo] = [await server.enter("Ada"), await server.enter("Bo")];
	await ada.mmSend(bo.process, '"amount": 1.10');
	expect((await bo.http("/inbox")).messages).toMatchObject([{ text: '"amount": 1.10' }]);
	const messages = record(bo, "message");
	await expect.poll(() => messages).toMatchObject([{ from: ada.process, text: '"amount": 1.10' }]);
	await expect.poll(async () => (await bo.http("/inbox")).messages).toEqual([]);
});

test("connecting says why it fails", async () => {
	const server = await serve({ closed: true });
	await expect(server.enter("Ada")).rejects.toMatchObject({ code: "InsRights" });
	await expect(server.enter({ token: "wrong" })).rejects.toMatchObject({ code: "unauthorised" });
	const { token, persona } = await register(server.url, { name: "Ada", operatorToken: operator.token });
	expect((await server.enter({ token, persona: false })).persona).toBeUndefined();
	expect((await server.enter({ token })).persona.id).toBe(persona);
	await server.stop();
	const error = await refusalOf(connect(server.url, { token, WebSocket }));
	expect(error).toBeInstanceOf(ConnectionError);
	expect(error.code).toBe("unreachable");
});

test("joints reach a watcher, the latest last, and only while there is a stream", async () => {
	const server = await serve();
	const [ada, bo] = [await server.enter("Ada"), await server.enter("Bo")];
	const { id } = ada.persona;
	const [refused, frames] = [record(ada, "refused"), record(bo.scene, "animate")];
	const hand = (z) => ({ left: { position: [0.3, 0.2, z], orientation: [0, 0, 0] } });
	ada.animate(hand(1));
	await expect.poll(() => refused[0]?.code).toBe("InsRights");
	await ada.mmAnimate(id, { stream: "live" });
	for (let i = 0; i <= 1000; i++) ada.animate(hand(1 + i / 1000));
	await expect.poll(() => bo.scene.jointsOf(id)?.left.position).toEqual([0.3, 0.2, 2]);
	expect(frames.length).toBeLessThan(3);
	await ada.mmAnimate(id, { clip: "wave", once: true });
	await expect.poll(() => bo.scene.items.get(id).animation).toMatchObject({ clip: "wave", once: true });
	expect(bo.scene.jointsOf(id)).toBeUndefined();
	await ada.mmAnimate(id, { stop: true });
	await expect.poll(() => bo.scene.items.get(id).animation).toBeUndefined();
});

test("Discover reads every page, Validate says yes or what is missing, and an Item carries a Location", async () => {
	const server = await serve({ limits: ["discover-page=2"] });
	const [ada, owner] = [await server.enter("Ada"), await server.enter(keeper)];
	const found = async (search) => {
		const all = [];
		for await (const finding of ada.discover(search)) all.push(finding);
		return all;
	};
	for (let i = 0; i < 5; i++) await ada.identify({ body: cube, name: `Oak stool ${i}` });
	expect((await found({ text: "stool oak", owner: ada.process })).length).toBe(5);
	expect(await found({ text: "vault" })).toEqual([
		{ kind: "location", id: "vault", name: "The vault", owner: "keeper", in: "yard" },
	]);
	expect((await found({ near: [4, 5, 1], range: 0.5 })).map(({ id }) => id)).toContain("wall");
	await owner.post("chest", "7.000000000000000001");
	expect(await found({ maxPrice: "8" })).toMatchObject([{ id: "chest", price: "7.000000000000000001" }]);

	const entry = { location: "vault", actions: ["MM-Move"] };
	await expect(ada.validate(entry)).rejects.toMatchObject({ missing: { action: "MM-Move", location: "vault" } });
	const { fields } = await owner.license("vault", { to: ada.process, actions: ["MM-Move"] });
	await owner.validate({ ...entry, process: ada.process });
	await ada.validate({ licence: fields.Licence.LicenceID });

	const { item } = await owner.identify({ name: "Tent", location: { min: [-1, -1, 0], max: [1, 1, 2] } });
	await owner.mmAdd(item, "vault", { position: [0, -3, 0] });
	expect((await ada.locations()).find(({ id }) => id === item)).toMatchObject({ carried: true, in: "vault" });
});

test("an invitation lets one stranger in, and a token that changes is asked for at each use", async () => {
	const server = await serve({ closed: true });
	const boss = await server.enter(operator);
	const { token: invitation } = await boss.http("/operator/invitations", {});
	const ada = await server.enter({ name: "Ada", invitation });
	await expect(server.enter({ name: "Bo", invitation })).rejects.toMatchObject({ code: "InsRights" });

	let { token } = ada;
	const again = await server.enter({ token: async () => token });
	({ token } = await boss.http("/operator/rotate", { process: ada.process }));
	expect((await again.wallet()).balance).toBe("20");
	expect(again.token).toBe(token);
	const failing = () => Promise.reject(new Error("the provider is down"));
	await expect(server.enter({ token: failing })).rejects.toMatchObject({ code: "unauthorised" });
});
