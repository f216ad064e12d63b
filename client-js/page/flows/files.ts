// Items from files and to files: Identify, Modify, Convert and download.
import type { Box, Item, PlacedItem } from "minstance";
import { Box3, Vector3 } from "three";
import type { App, Spot } from "../app.js";
import { ask } from "../dialog.js";
import { h, input, labelled, select } from "../dom.js";
import { footOf, isHangable, standing } from "../geometry.js";
import { notify } from "../notices.js";
import type { Capabilities, Visit } from "../visit.js";
import { place, poseAtSpot } from "./arrange.js";
import { priced } from "./attempt.js";
import { type Solidity, solidityField } from "./solidity.js";

type Format = Capabilities["formats"][number];

const spellings: Record<string, string> = { ".jpeg": ".jpg", ".tif": ".tiff", ".vrm": ".glb", ".md": ".txt" };
const percent = (fraction: number) => `${Math.round(fraction * 100)}%`;
const formatNamed = (visit: Visit, name?: string) => visit.capabilities.formats.find((format) => format.name === name);

async function formatOf(visit: Visit, file: File): Promise<Format> {
	const zipped = /\.zip$/i.test(file.name);
	const names = zipped
		? [...(await (await import("../view/loaders.js")).unzip(file)).keys()]
		: [file.name.toLowerCase()];
	const extensions = names
		.map((name) => name.slice(name.lastIndexOf(".")))
		.map((ending) => spellings[ending] ?? ending);
	const format = visit.capabilities.formats.find(
		({ extension, kind }) => extensions.includes(extension) && (!zipped || kind === "model"),
	);
	if (format) return format;
	const models = visit.capabilities.formats.filter(({ kind }) => kind === "model").map(({ name }) => name);
	throw new Error(`this world cannot read ${file.name}. It takes models (${models.join(", ")}), pictures and text`);
}

/** A model's longest side in its own units, or a picture's height over its width. */
async function measure(file: File, format: Format): Promise<number> {
	if (format.kind === "text") return 0.5;
	if (format.kind === "image") return createImageBitmap(file).then(({ width, height }) => height / width);
	const model = await (await import("../view/loaders.js")).loadModel(file, format.name);
	return Math.max(...new Box3().setFromObject(model).getSize(new Vector3()));
}

function board(longest: number, proportion: number): Box[] {
	const width = longest / Math.max(1, proportion);
	return [{ min: [0, -width / 2, 0], max: [0.02, width / 2, width * proportion] }];
}

/** Files are in metres, millimetres or nothing at all, so a size is kept only if it suits a room. */
function suggestedSize(format: Format, measured: number): number {
	// A glTF is in metres by its standard, so it may also be a building, up to what anyone may place by default.
	const largest = /^gl(b|tf)$/i.test(format.name) ? 25 : 4;
	const suits = format.kind === "model" && measured >= 0.3 && measured <= largest;
	return suits ? Number(measured.toFixed(3)) : 1.5;
}

/** Asks how the file is to stand in the world, and uploads it. Only a new Item can be made not solid. */
async function prepare(visit: Visit, file: File, title: string, confirm: "Add" | "Modify", more?: HTMLElement) {
	const format = await formatOf(visit, file);
	// What cannot be measured is sent all the same: the server says what is wrong with it.
	const measured = (await measure(file, format).catch(() => 0)) || 1;
	const isModel = format.kind === "model";
	const size = input("size", { type: "number", min: "0.01", step: "any", value: `${suggestedSize(format, measured)}` });
	const axes: [string, string][] = [
		["y", "Y, as in glTF"],
		["z", "Z, as in CAD"],
	];
	const values = await ask(
		{ title, confirm },
		h("p.quiet", {}, `${file.name} · ${format.name} · ${Math.ceil(file.size / 1024).toLocaleString()}\u00a0KB`),
		labelled("Name", input("name", { value: file.name.replace(/(.)\.\w+$/, "$1").slice(0, 60), maxLength: 60 })),
		labelled("Longest side, in metres", size),
		isModel &&
			labelled("Which way is up", select("up", ["STL", "3MF"].includes(format.name) ? axes.toReversed() : axes)),
		isModel && solidityField(size, confirm === "Add"),
		more,
	);
	if (!values) return undefined;
	const maker = (values("scenery") && visit.host.client) || visit.client;
	const data = await maker.upload(file, (done) => notify(`Uploading ${file.name}: ${percent(done)}`, { stay: true }));
	notify(`Checking ${file.name}…`);
	const longest = Number(values("size"));
	const solidity = values("solidity") as Solidity;
	const firmness = solidity === "none" ? { solid: false } : { body: solidity };
	const shape = isModel
		? { scale: longest / measured, up: values("up") as "y" | "z", ...firmness }
		: { body: board(longest, measured) };
	return { maker, content: { data, qualifier: format.name, name: values("name"), ...shape } };
}

async function selectNew(app: App, id: string, maker = app.visit.client): Promise<Item> {
	const { visit } = app;
	await Promise.all([visit.refresh(id), visit.host.readScenery()]);
	app.select(id);
	return maker.item(id);
}

/** A picture that is dropped on a wall hangs there. With no Persona to stand it by, anything goes where it is dropped. */
export async function addFile(app: App, file: File, spot: Spot = {}, asScenery = true): Promise<void> {
	const { visit } = app;
	const scenery = input("scenery", { type: "checkbox", checked: asScenery });
	const choice = visit.host.isBeside ? labelled("As scenery, which only the operator can change", scenery) : undefined;
	const prepared = await prepare(visit, file, "Add to the world", "Add", choice);
	if (!prepared) return;
	const { maker, content } = prepared;
	const made = await maker.identify(content, priced(visit, `add ${content.name}`));
	const item = await selectNew(app, made.item, maker);
	const goesThere = app.lookout !== undefined || (spot.wall !== undefined && isHangable(item));
	await place(app, item, goesThere ? poseAtSpot(item, spot, [app.orbit.yaw + 180, 0, 0]) : undefined);
}

/** The new version takes the place of the old one, if that is the user's own. */
export async function modify(app: App, old: Item, file: File): Promise<void> {
	const { visit } = app;
	const prepared = await prepare(visit, file, `Modify ${visit.name(old.id)}`, "Modify");
	if (!prepared) return;
	const made = await visit.client.modify(old.id, prepared.content, priced(visit, `modify ${visit.name(old.id)}`));
	const item = await selectNew(app, made.item);
	if (!old.orientation || old.owner !== visit.client.process) return;
	await visit.client.hide(old.id, priced(visit, `put away ${visit.name(old.id)}`));
	await place(app, item, standing(item, footOf(old as PlacedItem), old.orientation));
}

export async function convert(app: App, item: Item): Promise<void> {
	const { visit } = app;
	const name = visit.name(item.id);
	const formats = (formatNamed(visit, item.qualifier)?.becomes ?? []).filter((format) => format !== item.qualifier);
	const values = await ask(
		{ title: `Convert ${name}`, confirm: "Convert" },
		h("p", {}, `This makes a new Item, and leaves the ${item.qualifier} as it is.`),
		labelled(
			"Format",
			select(
				"format",
				formats.map((format) => [format, format]),
			),
		),
	);
	if (!values) return;
	const onProgress = (done: number) => notify(`Converting ${name}: ${percent(done)}`);
	const made = await visit.client.convert(item.id, values("format"), {
		...priced(visit, `convert ${name} to ${values("format")}`),
		onProgress,
	});
	await selectNew(app, made.item);
	if (made.dropped.length > 0)
		notify(`Converted ${name}. ${values("format")} could not keep: ${made.dropped.join("; ")}.`);
}

export async function download(visit: Visit, item: Item): Promise<void> {
	const extension =
		item.data?.mediaType === "application/zip" ? ".zip" : (formatNamed(visit, item.qualifier)?.extension ?? ".bin");
	// Opened as a page, a blob of the Data's own type would run with this origin.
	const href = URL.createObjectURL(
		new Blob([await visit.actorFor(item).download(item.id)], { type: "application/octet-stream" }),
	);
	h("a", { href, download: visit.name(item.id) + extension }).click();
	setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
