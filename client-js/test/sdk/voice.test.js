import { expect, test } from "vitest";
import { JitterBuffer } from "../../page/voice/jitter.ts";
import { record, serve } from "../support/server.js";

test("a client speaks and listens, across a restart, and chats with those nearby", async () => {
	const server = await serve();
	const [ada, bo] = [await server.enter("Ada"), await server.enter("Bo")];
	expect([bo.speechRange, bo.voices]).toEqual([30, 6]);
	const heard = [];
	bo.listen((voice) => heard.push(voice));
	const hears = (word) => {
		ada.speak(Uint8Array.of(word), 2 ** 32 + performance.now());
		return heard.find(({ opus }) => opus[0] === word);
	};
	await expect
		.poll(() => hears(1))
		.toMatchObject({ from: ada.process, position: ada.persona.pose.position, stage: false });
	await server.stop();
	await server.start();
	await expect.poll(() => hears(2)).toBeDefined();

	const messages = record(bo, "message");
	await ada.mmSend("@nearby", "Hello");
	await expect.poll(() => messages).toMatchObject([{ text: "Hello", nearby: true, location: "yard" }]);
});

test("the jitter buffer plays uneven packets with no gap, and a stall leaves no lasting delay", () => {
	const buffer = new JitterBuffer();
	const place = (packet, now) => buffer.place(500 + packet * 0.02, 0.02, now);
	const first = place(0, 10);
	for (let packet = 1; packet < 100; packet++) {
		const arrival = 10 + Math.ceil((packet * 0.02) / 0.05) * 0.05; // in bunches, every 50 ms
		expect(place(packet, arrival)).toBeCloseTo(first + packet * 0.02, 6);
	}
	for (let packet = 100; packet < 200; packet++) expect(place(packet, 14) ?? 14).toBeLessThan(14.3);
	const starts = Array.from({ length: 50 }, (_, i) => place(200 + i, 14 + i * 0.02)).slice(20);
	for (const [i, start] of starts.entries()) expect(start).toBeCloseTo(starts[0] + i * 0.02, 6);
	expect(starts[0] - 14.4).toBeLessThan(0.3);
});
