// Gives a glTF loader the decoders that its model needs. Each is fetched only when a model names it.
import { type LoadingManager, WebGLRenderer } from "three";
import type { GLTF, GLTFLoader } from "three/addons/loaders/GLTFLoader.js";

/** A worker that fails says nothing, and one model must not hold up all that follow it. */
const longestDecoding = 120_000;

/** build.js puts the decoders beside the scripts. */
const beside = (name: string) => new URL(name, import.meta.url).href;

/**
 * three starts its decoders as workers from blob: URLs. Those would inherit the page's
 * Content-Security-Policy, and the KTX2 decoder makes functions from text, which the page must never
 * be allowed to do. So they are started through sandbox.js, whose own policy allows that and no network.
 */
function sandboxed<Loader extends { dispose(): unknown }>(loader: Loader, cleanUps: (() => void)[]): Loader {
	let script = "";
	cleanUps.push(() => {
		loader.dispose();
		URL.revokeObjectURL(script);
	});
	return Object.defineProperty(loader, "workerSourceURL", {
		get: () => `${beside("sandbox.js")}#${script}`,
		set: (url: string) => {
			script = url;
		},
	});
}

/** The JSON of a GLB, or all of a glTF. */
function jsonOf(bytes: ArrayBuffer): string {
	const text = new TextDecoder();
	if (text.decode(bytes.slice(0, 4)) !== "glTF") return text.decode(bytes);
	const length = new DataView(bytes).getUint32(12, true);
	return text.decode(bytes.slice(20, 20 + length));
}

async function textureLoader(manager: LoadingManager, cleanUps: (() => void)[]) {
	const { KTX2Loader } = await import("three/addons/loaders/KTX2Loader.js");
	const loader = sandboxed(new KTX2Loader(), cleanUps).setTranscoderPath(beside(".")).setWorkerLimit(2);
	// Any renderer can tell which compressed formats this machine's graphics take.
	const probe = new WebGLRenderer();
	loader.detectSupport(probe);
	probe.dispose();
	probe.forceContextLoss();
	// Its decoder comes from the server. After that, it may fetch only what came with the model.
	await loader.init();
	loader.manager = manager;
	return loader;
}

async function parse(loader: GLTFLoader, bytes: ArrayBuffer, cleanUps: (() => void)[]): Promise<GLTF> {
	const json = jsonOf(bytes);
	if (json.includes("KHR_draco_mesh_compression")) {
		const { DRACOLoader } = await import("three/addons/loaders/DRACOLoader.js");
		loader.setDRACOLoader(sandboxed(new DRACOLoader(), cleanUps).setDecoderPath(beside(".")).setWorkerLimit(2));
	}
	if (json.includes("_meshopt_compression")) {
		const { MeshoptDecoder } = await import("three/addons/libs/meshopt_decoder.module.js");
		loader.setMeshoptDecoder(MeshoptDecoder);
	}
	if (json.includes("KHR_texture_basisu")) loader.setKTX2Loader(await textureLoader(loader.manager, cleanUps));
	return loader.parseAsync(bytes, "");
}

/** Parses a glTF or a GLB, compressed or not. The decoders end with it, since they never give memory back. */
export async function parseGLTF(loader: GLTFLoader, bytes: ArrayBuffer): Promise<GLTF> {
	const cleanUps: (() => void)[] = [];
	const tooLate = new Promise<never>((_, reject) => {
		const timer = setTimeout(() => reject(new Error("the model takes too long to decode")), longestDecoding);
		cleanUps.push(() => clearTimeout(timer));
	});
	try {
		return await Promise.race([parse(loader, bytes, cleanUps), tooLate]);
	} finally {
		for (const cleanUp of cleanUps) cleanUp();
	}
}
