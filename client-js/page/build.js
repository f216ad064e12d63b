// Bundles the page into the folder that the Go binary embeds.
import { copyFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { build } from "esbuild";

const here = import.meta.dirname;
const dist = join(here, "../../cmd/minstance/page/dist");

await rm(dist, { recursive: true, force: true });
await build({
	absWorkingDir: here,
	entryPoints: { page: "main.ts", style: "style/all.css", icon: "icon.svg" },
	outdir: join(dist, "assets"),
	loader: { ".svg": "copy" },
	bundle: true,
	minify: true,
	splitting: true,
	format: "esm",
	target: "es2022",
	logLevel: "warning",
});
await copyFile(join(here, "index.html"), join(dist, "index.html"));
