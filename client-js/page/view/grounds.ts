import type { Box, Location } from "minstance";
import { BufferGeometry, Group, Mesh, MeshLambertMaterial, PlaneGeometry } from "three";
import { mergeGeometries } from "three/addons/utils/BufferGeometryUtils.js";
import { floorCentre, matrixOf, shifted, vector } from "../geometry.js";
import type { Access } from "../visit.js";
import { titleOf } from "../words.js";
import { accessColours } from "./colours.js";
import type { Label } from "./labels.js";
import { Outlines } from "./outlines.js";
import { paving } from "./paint.js";

/** Metres across the paving's texture, which makes each slab a metre. */
const pavingSize = 8;

function floorOf(location: Location): BufferGeometry {
	const { min, max } = location;
	const floor = new PlaneGeometry(max[0] - min[0], max[1] - min[1])
		.rotateX(-Math.PI / 2)
		.translate(...vector(floorCentre(location)).toArray());
	const [positions, uvs] = [floor.getAttribute("position"), floor.getAttribute("uv")];
	for (let i = 0; i < uvs.count; i++) uvs.setXY(i, positions.getX(i) / pavingSize, positions.getZ(i) / pavingSize);
	return floor;
}

/** The floors of the top-level Locations, and the bounds of all, coloured by who may enter. */
export class Grounds extends Group {
	readonly bounds = new Outlines();
	labels: Label[] = [];
	readonly #floors: Mesh;

	constructor(indoors: boolean) {
		super();
		const map = indoors ? paving(210, 10) : paving(36, 17);
		// It is drawn a little behind where it is, so that a model's floor at the same height wins without flicker.
		const behind = { polygonOffset: true, polygonOffsetFactor: 2, polygonOffsetUnits: 8 };
		this.#floors = new Mesh(new BufferGeometry(), new MeshLambertMaterial({ map, ...behind }));
		this.#floors.position.y = -0.003; // a body may reach a millimetre under the floor
		this.#floors.receiveShadow = true;
		this.add(this.#floors, this.bounds);
	}

	show(locations: Location[], accessOf: (location: Location) => Access): void {
		const floors = locations.filter((location) => !location.in).map(floorOf);
		this.#floors.geometry.dispose();
		this.#floors.geometry = floors.length > 0 ? mergeGeometries(floors) : new BufferGeometry();
		this.bounds.reset();
		this.labels = [];
		for (const location of locations) this.#outline(location, accessOf(location));
	}

	#outline(location: Location, access: Access): void {
		const { min, max } = location;
		const [frame, colour] = [matrixOf(location), accessColours[access]];
		const outermost = !location.in && !location.real && access !== "private";
		// Anyone walks in and out of a public place, and bars overhead would only spoil the view.
		const lineOnFloor = outermost || (access === "public" && !location.real);
		const shape: Box = lineOnFloor ? { min, max: [max[0], max[1], min[2]] } : location;
		this.bounds.frame(frame, shape, colour, outermost ? 0.2 : 0.05);
		if (outermost) return;
		if (access === "private") this.bounds.veil(frame, location, colour, -0.01);
		if (location.real) return; // its panel names it
		const text = `${location.name ?? titleOf(location.id)}${access === "private" ? " (private)" : ""}`;
		const at = vector(shifted(floorCentre(location), [0, 0, Math.min(3, 0.7 * (max[2] - min[2]))]));
		this.labels.push({ text, at, background: colour, colour: "#fff" });
	}
}
