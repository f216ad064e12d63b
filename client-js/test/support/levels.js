// The real levels, which are kept beside the checkout and not in it.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";

const folder = join(import.meta.dirname, "../../../../shared/levels");
const read = (name) => readFileSync(join(folder, name));

/** What `serve` needs for a world of one level, and its `routes`, climbs first. Skips the test if there is none. */
export function levelWorld(context, file) {
	const advice = `${folder} is missing`;
	if (!existsSync(folder) && process.env.CI) throw new Error(advice);
	if (!existsSync(folder)) context.skip(advice);
	const { scale, up, bounds } = JSON.parse(read("models.json")).find((model) => model.file === file);
	const lines = String(read("routes.jsonl")).trim().split("\n");
	const routes = lines.map((line) => JSON.parse(line)).filter((route) => route.model === file && route.walkable);
	routes.sort((a, b) => Number(b.kind === "climb") - Number(a.kind === "climb"));
	const [min, max] = [bounds.min.map((n) => n - 1), bounds.max.map((n) => n + 3)];
	const world = {
		id: "level",
		currency: "MVC",
		registration: "open",
		persona: { spawn: "all", position: routes[0].from, walk: { jump: 1 } },
		"m-locations": [{ id: "all", min, max, public: ["MM-Move"] }],
		items: [{ id: "building", at: "all", file, scale, up, body: "mesh" }],
	};
	return { world, files: { [file]: read(file) }, routes };
}
