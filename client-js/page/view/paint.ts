// Textures that are drawn on a canvas.
import { CanvasTexture, RepeatWrapping, SRGBColorSpace } from "three";

export const font = (pixels: number) => `600 ${pixels}px system-ui, "Segoe UI", Roboto, Arial, sans-serif`;

export function canvas2d(width: number, height: number): CanvasRenderingContext2D {
	const context = Object.assign(document.createElement("canvas"), { width, height }).getContext("2d");
	if (!context) throw new Error("this browser cannot draw on a canvas");
	return context;
}

export function textureOf({ canvas }: CanvasRenderingContext2D): CanvasTexture {
	return Object.assign(new CanvasTexture(canvas), { colorSpace: SRGBColorSpace, anisotropy: 4 });
}

/** Eight slabs each way, of slightly different shades. */
export function paving(hue: number, saturation: number): CanvasTexture {
	const context = canvas2d(512, 512);
	context.fillStyle = `hsl(${hue} ${saturation}% 63%)`;
	context.fillRect(0, 0, 512, 512);
	for (let slab = 0; slab < 64; slab++) {
		context.fillStyle = `hsl(${hue} ${saturation}% ${72 + ((slab * slab * 7 + slab * 3) % 11) / 2.5}%)`;
		context.fillRect((slab % 8) * 64 + 1, Math.floor(slab / 8) * 64 + 1, 62, 62);
	}
	return Object.assign(textureOf(context), { wrapS: RepeatWrapping, wrapT: RepeatWrapping });
}

/** A board, twice as wide as it is high, with as much of the text as fits. */
export function sign(text: string): CanvasTexture {
	const context = canvas2d(1024, 512);
	context.fillStyle = "#fbf8f1";
	context.fillRect(0, 0, 1024, 512);
	context.fillStyle = "#1b2530";
	context.font = font(44);
	const lines = text
		.slice(0, 2000)
		.split("\n")
		.flatMap((paragraph) => paragraph.match(/\S.{0,39}(?=\s|$)|\S{40}/gu) ?? [""]);
	for (const [i, line] of lines.slice(0, 8).entries()) context.fillText(line, 40, 76 + i * 57, 944);
	return textureOf(context);
}
