// Reads every model in a folder with three's loaders, and glTF with Khronos's
// validator too, and prints {file: {errors, triangles, min, max}} as JSON.
// A Go test in actions/internal/formats writes the folder and judges the answer.
import { readdir, readFile } from "node:fs/promises";
import { extname, join } from "node:path";
import validator from "gltf-validator";
import { DOMParser } from "linkedom";
import { MeshoptDecoder } from "meshoptimizer";
import { Box3, Mesh, Texture, TextureLoader, Vector3 } from "three";
import { ThreeMFLoader } from "three/addons/loaders/3MFLoader.js";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { OBJLoader } from "three/addons/loaders/OBJLoader.js";
import { PLYLoader } from "three/addons/loaders/PLYLoader.js";
import { STLLoader } from "three/addons/loaders/STLLoader.js";
import { decompressed } from "./compression.js";

// What the loaders expect of a browser. Node cannot decode images, so textures stay blank.
globalThis.self = globalThis;
globalThis.ProgressEvent = Event;
globalThis.DOMParser = class {
	parseFromString(text) {
		// A browser's selectors match a name whatever its prefix; linkedom's do not.
		const unprefixed = text.replace(/(<\/?)\w+:/g, "$1");
		const document = new DOMParser().parseFromString(unprefixed, "text/xml");
		for (const mesh of document.querySelectorAll("mesh")) {
			mesh.getElementsByTagNameNS = (_, name) => mesh.querySelectorAll(name);
		}
		return document;
	}
};
TextureLoader.prototype.load = (_url, onLoad) => {
	const texture = new Texture();
	queueMicrotask(() => onLoad?.(texture));
	return texture;
};

// three's Draco loader needs a browser's workers, so glTF-Transform decodes for it.
async function loadGLTF(data) {
	const isDraco = Buffer.from(data).includes("KHR_draco_mesh_compression");
	const plain = isDraco
		? (await decompressed(new Uint8Array(data))).slice().buffer
		: data;
	const loader = new GLTFLoader().setMeshoptDecoder(MeshoptDecoder);
	return (await loader.parseAsync(plain, "")).scene;
}

const loaders = {
	".glb": loadGLTF,
	".gltf": loadGLTF,
	".obj": (data) => new OBJLoader().parse(new TextDecoder().decode(data)),
	".stl": (data) => new Mesh(new STLLoader().parse(data)),
	".ply": (data) => new Mesh(new PLYLoader().parse(data)),
	".3mf": (data) => new ThreeMFLoader().parse(data),
};

// Measures the vertices that triangles use, with no skinning or morphing.
function measure(root) {
	const box = new Box3();
	const point = new Vector3();
	let corners = 0;
	root.updateMatrixWorld(true);
	root.traverse(({ isMesh, geometry, matrixWorld }) => {
		if (!isMesh) return;
		const { index, attributes } = geometry;
		const { count } = index ?? attributes.position;
		for (let i = 0; i < count; i++) {
			point.fromBufferAttribute(attributes.position, index?.getX(i) ?? i);
			box.expandByPoint(point.applyMatrix4(matrixWorld));
		}
		corners += count;
	});
	return {
		triangles: corners / 3,
		min: box.min.toArray(),
		max: box.max.toArray(),
	};
}

async function validationErrors(bytes) {
	const errorSeverity = 0;
	const report = await validator.validateBytes(bytes, { maxIssues: 0 });
	return report.issues.messages
		.filter(({ severity }) => severity === errorSeverity)
		.map(({ code, pointer, message }) => `${code} at ${pointer}: ${message}`);
}

async function judge(path) {
	const bytes = new Uint8Array(await readFile(path));
	const load = loaders[extname(path)];
	try {
		const errors = load === loadGLTF ? await validationErrors(bytes) : [];
		return { errors, ...measure(await load(bytes.buffer)) };
	} catch (error) {
		return { errors: [String(error)] };
	}
}

const folder = process.argv[2];
const verdicts = {};
for (const name of await readdir(folder)) {
	verdicts[name] = await judge(join(folder, name));
}
process.stdout.write(JSON.stringify(verdicts));
