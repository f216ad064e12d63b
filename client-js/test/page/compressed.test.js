import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { createDefaultContainer, KHR_DF_MODEL_UASTC, write } from "ktx-parse";
import { expect } from "vitest";
import { profile, test, visit } from "../support/browser.js";
import { keeper, serve } from "../support/server.js";

const folder = join(import.meta.dirname, "../../../../shared/models/awkward");

/** A KTX2 of one UASTC block in mode 8, which is five bits for the mode and then a plain colour. */
function plainKTX2([red, green, blue]) {
	const block = Buffer.alloc(16);
	block.writeBigUInt64LE(0x17n | (BigInt(red + green * 2 ** 8 + blue * 2 ** 16 + 255 * 2 ** 24) << 5n));
	const container = { ...createDefaultContainer(), typeSize: 1, pixelWidth: 4, pixelHeight: 4, levelCount: 1 };
	container.levels = [{ levelData: block, uncompressedByteLength: 16 }];
	Object.assign(container.dataFormatDescriptor[0], {
		colorModel: KHR_DF_MODEL_UASTC,
		texelBlockDimension: [3, 3, 0, 0],
		bytesPlane: [16, 0, 0, 0, 0, 0, 0, 0],
		samples: [
			{ bitOffset: 0, bitLength: 127, channelType: 0, samplePosition: [0, 0, 0, 0], sampleLower: 0, sampleUpper: -1 },
		],
	});
	return Buffer.from(write(container));
}

/** A GLB as a glTF that glows in one colour, which comes from a KTX2 texture. */
function glowing(glb, colour) {
	const length = glb.readUInt32LE(12);
	const json = JSON.parse(glb.subarray(20, 20 + length));
	const uriOf = (type, bytes) => `data:${type};base64,${bytes.toString("base64")}`;
	json.buffers[0].uri = uriOf("application/octet-stream", glb.subarray(28 + length));
	for (const list of [json.extensionsUsed, json.extensionsRequired]) list.push("KHR_texture_basisu");
	json.images = [{ uri: uriOf("image/ktx2", plainKTX2(colour)) }];
	json.textures = [{ extensions: { KHR_texture_basisu: { source: 0 } } }];
	json.materials = json.materials.map(() => ({
		emissiveFactor: [1, 1, 1],
		emissiveTexture: { index: 0 },
		pbrMetallicRoughness: { baseColorFactor: [0, 0, 0, 1] },
	}));
	return JSON.stringify(json);
}

/** Runs in the page. Sets `window.seen.red` and `.blue` once a frame has that pure colour. */
function watchColours() {
	const [canvas, size] = [document.querySelector("#view"), 128];
	const copy = new OffscreenCanvas(size, size).getContext("2d", { willReadFrequently: true });
	window.seen = {};
	const look = () => {
		copy.drawImage(canvas, 0, 0, size, size);
		const { data } = copy.getImageData(0, 0, size, size);
		for (let at = 0; at < data.length; at += 4) {
			const [red, green, blue] = data.subarray(at, at + 3);
			if (red > 200 && green + blue < 90) window.seen.red = true;
			if (blue > 200 && red + green < 90) window.seen.blue = true;
		}
		requestAnimationFrame(look);
	};
	requestAnimationFrame(look);
}

test("Draco, meshopt and KTX2 are drawn, and their decoders are fetched only then", async (context) => {
	if (!existsSync(folder) && !process.env.CI) context.skip(`${folder} is missing`);
	const server = await serve();
	const browser = await profile();
	const fetched = [];
	browser.on("request", (request) => fetched.push(request.url()));
	const [ada, owner] = [await visit(browser, server.url, "Ada"), await server.enter({ ...keeper, persona: false })];
	await ada.page.evaluate(watchColours);
	expect(fetched.filter((url) => /draco|basis|meshopt|KTX2/i.test(url))).toEqual([]);

	for (const [file, colour, scale, y] of [
		["Box_Draco.glb", [255, 0, 0], 1, 1.5],
		["tower-small.glb", [0, 0, 255], 0.3, -1.5],
	]) {
		const data = glowing(readFileSync(join(folder, file)), colour);
		const { item } = await owner.identify({ data, qualifier: "glTF", scale });
		await owner.mmAdd(item, "yard", { position: [2, y, 0.5] });
	}
	await expect.poll(() => ada.page.evaluate(() => window.seen)).toEqual({ red: true, blue: true });
});
