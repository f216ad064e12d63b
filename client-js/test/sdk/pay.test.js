import { expect, test } from "vitest";
import { cube, pyramid } from "../support/files.js";
import { keeper, record, serve } from "../support/server.js";

const balance = async (client) => (await client.wallet()).balance;

async function withModel() {
	const ada = await (await serve()).enter("Ada");
	return { ada, item: (await ada.identify({ data: pyramid, qualifier: "OBJ" })).item };
}

test("nothing is paid without leave, above the maximum, or when declined", async () => {
	const { ada, item } = await withModel();
	for (const options of [{}, { maxPrice: "2.499999999999999999" }, { approve: async () => false }]) {
		await expect(ada.convert(item, "GLB", options)).rejects.toMatchObject({
			code: "InsValue",
			quote: { amount: "2.5", currency: "MVC" },
		});
	}
	await expect(ada.convert(item, "GLB", { maxPrice: "lots" })).rejects.toThrow(TypeError);
	expect(await balance(ada)).toBe("20");
});

test("one call takes the three steps, and with its PAID can be made again for nothing", async () => {
	const { ada, item } = await withModel();
	const responses = record(ada, "response");
	const first = await ada.convert(item, "GLB", { maxPrice: "3", paid: "once" });
	expect(responses.map(({ response }) => response.action)).toEqual(["Convert", "Transact", "Convert"]);
	expect((await ada.convert(item, "GLB", { maxPrice: "3", paid: "once" })).item).toBe(first.item);
	expect(await balance(ada)).toBe("17.5");
});

test("a payment whose action fails buys the next try, to the last digit", async () => {
	const server = await serve();
	const [ada, bo] = [await server.enter("Ada"), await server.enter("Bo")];
	const place = { position: [2, 2, 0] };
	await expect(ada.muAdd("cart", "workshop", place, { maxPrice: "0.1" })).rejects.toMatchObject({ code: "InsValue" });

	// While the quote is considered, the bench takes the cart's place.
	const owner = await server.enter(keeper);
	const approve = () => owner.muAdd("bench", "workshop", place, { maxPrice: "1" }).then(() => true);
	const { code, payment } = await ada.muAdd("cart", "workshop", place, { approve }).catch((error) => error);
	expect(code).toBe("Clash");
	expect((await ada.wallet()).held).toBe("0.100000000000000001");
	await ada.muAdd("cart", "workshop", { position: [8, 2, 0] }, { payment });
	expect(await ada.wallet()).toMatchObject({ balance: "19.899999999999999999", held: "0" });

	await bo.watch({ location: "workshop" });
	await expect.poll(() => bo.scene.items.get("cart")).toMatchObject({ real: true, position: [8, 2, 0] });
	bo.unwatch({ location: "workshop" });
	await expect.poll(() => bo.scene.items.has("cart")).toBe(false);
});

test("Items are sold and licensed, and Processes paid", async () => {
	const server = await serve();
	const [ada, bo] = [await server.enter("Ada"), await server.enter("Bo")];
	const { item } = await ada.identify({ body: cube });
	await ada.post(item, "1");
	await ada.post(item, null);
	await expect(bo.transact({ asset: item, amount: "1" })).rejects.toMatchObject({ code: "InsRights" });
	await ada.post(item, "3.000000000000000007");
	await expect(bo.transact({ asset: item, amount: "3" })).rejects.toMatchObject({ code: "InsValue" });
	await bo.transact({ asset: item, amount: (await bo.item(item)).price });
	expect(await balance(ada)).toBe("23.000000000000000007");

	const messages = record(ada, "message");
	await bo.license(item, { to: ada.process, actions: ["MM-Add"], price: "2" });
	await expect.poll(() => messages[0]?.offer?.amount).toBe("2");
	await ada.transact(messages[0].offer);
	await ada.mmAdd(item, "yard", { position: [0, 5, 0] });
	await ada.transact({ to: bo.process, amount: "1.000000000000000007" });
	expect([await balance(ada), await balance(bo)]).toEqual(["20", "20"]);
});
