// Bundles the page into the folder that the Go binary embeds.
import { copyFile, rm } from "node:fs/promises";
import { basename, join } from "node:path";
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
// The workers are bundled alone, so that they load only the little of three that they need.
await build({
	...shared,
	entryPoints: { indexer: "view/indexer.ts", sandbox: "view/sandbox.ts", capture: "voice/capture.ts" },
});
// three's loaders fetch these by name; see view/decoders.ts.
const libraries = join(here, "../node_modules/three/examples/jsm/libs");
for (const decoder of [
	"draco/gltf/draco_decoder.wasm",
	"draco/gltf/draco_wasm_wrapper.js",
	"basis/basis_transcoder.wasm",
	"basis/basis_transcoder.js",
]) {
	await copyFile(join(libraries, decoder), join(shared.outdir, basename(decoder)));
}
await copyFile(join(here, "index.html"), join(dist, "index.html"));
