import { crc32, deflateSync } from "node:zlib";

/** The colours of a picture's quarters: top left, top right, bottom left, bottom right. */
export const quarters = [
	[200, 30, 40],
	[20, 160, 60],
	[30, 60, 210],
	[240, 200, 20],
];

function chunk(type, data) {
	const typed = Buffer.concat([Buffer.from(type), data]);
	const whole = Buffer.alloc(typed.length + 8);
	whole.writeUInt32BE(data.length);
	typed.copy(whole, 4);
	whole.writeUInt32BE(crc32(typed), typed.length + 4);
	return whole;
}

/** A PNG with a colour in each quarter, so that any turn or mirroring shows. */
export function quartered(width, height) {
	const header = Buffer.from([0, 0, 0, 0, 0, 0, 0, 0, 8, 2, 0, 0, 0]);
	header.writeUInt32BE(width);
	header.writeUInt32BE(height, 4);
	const pixel = (x, y) => quarters[(x < width / 2 ? 0 : 1) + (y < height / 2 ? 0 : 2)];
	const row = (y) => [0, ...Array.from({ length: width }, (_, x) => pixel(x, y)).flat()];
	const rows = Buffer.from(Array.from({ length: height }, (_, y) => row(y)).flat());
	const signature = Buffer.from("\x89PNG\r\n\x1a\n", "latin1");
	return Buffer.concat([
		signature,
		chunk("IHDR", header),
		chunk("IDAT", deflateSync(rows)),
		chunk("IEND", Buffer.alloc(0)),
	]);
}

/** A world with no money and no U-Location. Its spawn faces a wall 4 m to the east, on which a picture hangs. */
export const gallery = () => ({
	id: "gallery",
	registration: "open",
	persona: { spawn: "hall", position: [0, 0, 0], orientation: [0, 0, 0] },
	limits: { "connections-per-address": 4096, "registrations-per-hour": 10000 },
	"m-locations": [
		{ id: "hall", name: "The hall", min: [-20, -20, 0], max: [20, 20, 10], public: ["MM-Move", "MM-Add"] },
	],
	items: [
		{ id: "wall", at: "hall", position: [4, 0, 0], colour: "#e8e4dc", body: [{ min: [0, -6, 0], max: [0.2, 6, 3.5] }] },
		{
			id: "flags",
			name: "Flags",
			at: "hall",
			file: "flags.png",
			position: [4, 0, 1],
			orientation: [180, 0, 0],
			body: [{ min: [0, -1, 0], max: [0.02, 1, 1] }],
		},
	],
});

export const galleryFiles = { "flags.png": quartered(128, 64) };
