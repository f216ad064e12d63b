import { Color, SRGBColorSpace } from "three";

export const accessColours = { public: "#2f7fc1", granted: "#1fa971", private: "#e5484d" };

/** The same ID has the same colour in every tab. */
export function colourOf({ id, colour, persona }: { id: string; colour?: string; persona?: boolean }): Color {
	if (colour) return new Color(colour);
	let hash = 0;
	for (const character of id) hash = Math.imul(hash + character.charCodeAt(0), 2654435761);
	return new Color().setHSL((hash >>> 0) / 2 ** 32, persona ? 0.62 : 0.3, persona ? 0.56 : 0.62, SRGBColorSpace);
}
