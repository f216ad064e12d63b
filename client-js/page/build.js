// Bundles the page into the folder that the Go binary embeds.
import { copyFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { build } from "esbuild";

const here = import.meta.dirname;
const dist = join(here, "../../cmd/minstance/page/dist");

await rm(dist, { recursive: true, force: true });
const shared = {
	absWorkingDir: here,
	outdir: join(dist, "assets"),
	bundle: true,
	minify: true,
	target: "es2022",
	logLevel: "warning",
};
await build({
	...shared,
	entryPoints: { page: "main.ts", style: "style/all.css", icon: "icon.svg" },
	loader: { ".svg": "copy" },
	splitting: true,
	format: "esm",
});
// The worker is bundled alone, so that it loads only the little of three that it needs.
await build({ ...shared, entryPoints: { indexer: "view/indexer.ts" } });
await copyFile(join(here, "index.html"), join(dist, "index.html"));
