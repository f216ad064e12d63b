import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { launchWith, profile, test, visit } from "../support/browser.js";
import { serve, temporaryFolder } from "../support/server.js";

const pitch = 660;

/** A WAV file of a tone that swells and fades, since noise suppression would take a steady one away. */
function toneFile() {
	const rate = 48_000;
	const swell = (i) => Math.sin((Math.PI * i * 4) / rate) ** 2;
	const samples = Int16Array.from(
		{ length: rate },
		(_, i) => 20_000 * swell(i) * Math.sin((2 * Math.PI * pitch * i) / rate),
	);
	const words = (...numbers) => Buffer.from(Uint32Array.from(numbers).buffer);
	const [mono, sixteenBits] = [1 + (1 << 16), 2 + (16 << 16)];
	const parts = [
		"RIFF",
		words(36 + 2 * rate),
		"WAVEfmt ",
		words(16, mono, rate, 2 * rate, sixteenBits),
		"data",
		words(2 * rate),
	];
	const file = join(temporaryFolder(), "tone.wav");
	writeFileSync(file, Buffer.concat([...parts, samples.buffer].map((part) => Buffer.from(part))));
	return file;
}

/** Runs in the page. It counts requests for the microphone, and gives `loudspeakers()`: what each of the two plays. */
function eavesdrop() {
	if (!isSecureContext) return; // the blank page of a new tab
	const ask = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
	window.asked = [];
	navigator.mediaDevices.getUserMedia = (wishes) => window.asked.push(wishes) && ask(wishes);
	const { connect } = AudioNode.prototype;
	let ears = [];
	AudioNode.prototype.connect = function (to, ...more) {
		if (to instanceof AudioDestinationNode) {
			const sides = connect.call(this, new ChannelSplitterNode(this.context, { numberOfOutputs: 2 }));
			const ear = () => new AnalyserNode(this.context, { fftSize: 8192, smoothingTimeConstant: 0 });
			ears = [0, 1].map((side) => connect.call(sides, ear(), side));
		}
		return connect.call(this, to, ...more);
	};
	window.loudspeakers = () =>
		ears.map((ear) => {
			const levels = new Float32Array(ear.frequencyBinCount);
			ear.getFloatFrequencyData(levels);
			const decibels = Math.max(-200, ...levels);
			return { decibels, hertz: (levels.indexOf(decibels) * ear.context.sampleRate) / ear.fftSize };
		});
}

const world = {
	id: "yard",
	registration: "open",
	persona: { spawn: "yard", position: [0, 0, 0], passable: true },
	rules: { "speech-range": 8 },
	processes: ["Ada", "Bo", "Cy"].map((name) => ({ id: name.toLowerCase(), name, token: `token-of-${name}` })),
	"m-locations": [
		{ id: "yard", min: [-30, -30, 0], max: [30, 30, 9], public: ["MM-Move"] },
		{ id: "den", in: "yard", position: [5, 0, 0], min: [-1, -1, 0], max: [1, 1, 3], owner: "ada" },
	],
};

test("a tone is heard by a neighbour, from its side, and not when muted, out of range, in a private room or blocked", async () => {
	const fake = ["--use-fake-device-for-media-stream", `--use-file-for-fake-audio-capture=${toneFile()}`];
	launchWith([...fake, "--use-fake-ui-for-media-stream"]);
	const server = await serve({ world, more: ["--base-path", "/yard"] });
	const url = `${new URL(server.url).origin}/yard/`;
	const context = await profile();
	await context.addInitScript(eavesdrop);
	const ada = await visit(context, url, { token: "token-of-Ada" });
	const bo = await visit(context, url, { token: "token-of-Bo" });
	// Cy stands by Ada, and shows that she is still sending whenever Bo hears nothing.
	const cy = await server.enter({ token: "token-of-Cy" });
	let packets = 0;
	cy.listen(() => packets++);
	const personas = {};
	await cy.watch({ location: "yard" });
	await expect.poll(() => cy.scene.items.size).toBe(3);
	for (const { id, owner } of cy.scene.items.values()) personas[owner] = id;
	const put = async (name, CartPosition) => {
		const RQ1 = { Complement: "Nil", ItemID: personas[name.toLowerCase()] };
		const RQ3 = { Complement: "To", PointOfView2: { CartPosition, Orientation: [0, 0, 0] } };
		const body = JSON.stringify({ Header: "MMM-2MP-V2.2", MMMovePARQ: { RQ1, RQ3 } });
		const response = await fetch(`${url}pa`, {
			method: "POST",
			headers: { Authorization: `Bearer token-of-${name}` },
			body,
		});
		expect(await response.text()).toContain('"Ack"');
	};
	const sound = () => bo.page.evaluate(() => window.loudspeakers());
	const isTone = ({ decibels, hertz }) => decibels > -70 && Math.abs(hertz - pitch) < 20;
	const hearsTone = () => expect.poll(async () => (await sound()).some(isTone)).toBe(true);
	const sign = bo.page.getByRole("list", { name: "Speaking" }).getByRole("button", { name: "Ada" });
	const hearsNothing = async () => {
		await sign.waitFor({ state: "detached" });
		await expect.poll(async () => (await sound()).every(({ decibels }) => decibels < -120)).toBe(true);
		expect(await sign.count()).toBe(0);
	};
	const stillSends = (before = packets) => expect.poll(() => packets).toBeGreaterThan(before + 10);

	await put("Bo", [0, 0, 0]);
	await put("Ada", [1, 3, 0]); // on Bo's left
	expect(await ada.page.evaluate(() => window.asked)).toEqual([]);
	await ada.click("Use microphone");
	await hearsTone();
	expect(await ada.page.evaluate(() => window.asked)).toMatchObject([{ audio: { echoCancellation: true } }]);
	await expect
		.poll(() => sound().then(([left, right]) => isTone(left) && left.decibels > right.decibels + 2))
		.toBe(true);

	await ada.click("Mute");
	await hearsNothing();
	await ada.page.keyboard.down("t");
	await hearsTone();

	await put("Cy", [1, 7, 0]);
	await put("Ada", [1, 9, 0]);
	await hearsNothing();
	await stillSends();
	await put("Ada", [1, 0, 0]);
	await hearsTone();
	await put("Ada", [5, 0, 0]);
	await hearsNothing();
	await put("Ada", [2, 1, 0]);
	await hearsTone();

	await sign.click();
	await bo.click("Block");
	await hearsNothing();
	await stillSends();
	expect(await bo.page.evaluate(() => window.asked)).toEqual([]);

	await bo.page.evaluate(() => delete window.AudioEncoder);
	await bo.click("Use microphone");
	await bo.sees("This browser cannot do voice");
});
