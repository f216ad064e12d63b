// Turns a model's bytes into meshes. It is a chunk of its own, fetched when the first model is.
import {
	type BufferGeometry,
	DoubleSide,
	Light,
	LoadingManager,
	Mesh,
	MeshDepthMaterial,
	MeshLambertMaterial,
	MeshStandardMaterial,
	type Object3D,
} from "three";
import { unzipSync } from "three/addons/libs/fflate.module.js";
import { ThreeMFLoader } from "three/addons/loaders/3MFLoader.js";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { MTLLoader } from "three/addons/loaders/MTLLoader.js";
import { OBJLoader } from "three/addons/loaders/OBJLoader.js";
import { PLYLoader } from "three/addons/loaders/PLYLoader.js";
import { STLLoader } from "three/addons/loaders/STLLoader.js";
import { clone } from "three/addons/utils/SkeletonUtils.js";
import { parseGLTF } from "./decoders.js";
import { canvas2d } from "./paint.js";
import { plaster } from "./plaster.js";

type Files = Map<string, Blob>;
type Load = (file: Blob, manager: LoadingManager, files: Files) => Promise<Object3D>;

const mostUnzipped = 256 << 20;
const baseName = (path: string) => path.replace(/.*[\\/]/, "").toLowerCase();

function meshOf(geometry: BufferGeometry): Mesh {
	const painted = geometry.hasAttribute("color");
	return new Mesh(geometry, painted ? new MeshLambertMaterial({ vertexColors: true, flatShading: true }) : plaster());
}

/** For a file that has no materials, which its loader would leave plain white. */
function plastered(model: Object3D): Object3D {
	const material = plaster();
	model.traverse((part) => {
		if (part instanceof Mesh && !part.geometry.hasAttribute("color")) part.material = material;
	});
	return model;
}

const loadGLTF: Load = async (file, manager) => {
	const { scene, animations, parser } = await parseGLTF(new GLTFLoader(manager), await file.arrayBuffer());
	scene.animations = animations;
	return parser.json.materials?.length ? scene : plastered(scene);
};

const loaders: Record<string, Load> = {
	glb: loadGLTF,
	gltf: loadGLTF,
	stl: async (file) => meshOf(new STLLoader().parse(await file.arrayBuffer())),
	ply: async (file) => meshOf(new PLYLoader().parse(await file.arrayBuffer())),
	"3mf": async (file, manager) => new ThreeMFLoader(manager).parse(await file.arrayBuffer()),
	async obj(file, manager, files) {
		const loader = new OBJLoader(manager);
		const libraries = await Promise.all(
			[...files].filter(([name]) => name.endsWith(".mtl")).map(([, mtl]) => mtl.text()),
		);
		if (libraries.length === 0) return plastered(loader.parse(await file.text()));
		loader.setMaterials(new MTLLoader(manager).parse(libraries.join("\n"), ""));
		return loader.parse(await file.text());
	},
};

/** The files of a zip by their names alone, or none if it is no zip. */
export async function unzip(file: Blob): Promise<Files> {
	if ((await file.slice(0, 4).text()) !== "PK\x03\x04") return new Map();
	let room = mostUnzipped;
	const filter = ({ name, originalSize }: { name: string; originalSize: number }) => {
		room -= originalSize;
		return room >= 0 && !name.startsWith("__MACOSX/");
	};
	const entries = Object.entries(unzipSync(new Uint8Array(await file.arrayBuffer()), { filter }));
	return new Map(entries.map(([name, bytes]) => [baseName(name), new Blob([bytes as Uint8Array<ArrayBuffer>])]));
}

/** Whatever a model names comes from its own bytes or its zip, and never from the network. */
function confinedManager(files: Files): LoadingManager {
	const made: string[] = [];
	const blank = canvas2d(1, 1);
	blank.fillStyle = "#fff";
	blank.fillRect(0, 0, 1, 1);
	const manager = new LoadingManager(() => setTimeout(() => made.splice(0).forEach(URL.revokeObjectURL), 10_000));
	return manager.setURLModifier((url) => {
		if (url.startsWith("data:") || url.startsWith(`blob:${location.origin}/`)) return url;
		const file = [...files].find(([name]) => [name, encodeURI(name).toLowerCase()].includes(baseName(url)))?.[1];
		if (file) made.push(URL.createObjectURL(file));
		return (file && made.at(-1)) ?? blank.canvas.toDataURL();
	});
}

function tame(model: Object3D): Object3D {
	model.traverse((part) => {
		if (part instanceof Light) part.visible = false; // one Item must not light everyone's world
		if (!(part instanceof Mesh)) return;
		part.castShadow = part.receiveShadow = true;
		for (const material of [part.material].flat()) {
			material.side = DoubleSide;
			// With no surroundings to mirror, bare metal would be black.
			if (material instanceof MeshStandardMaterial) material.metalness = Math.min(0.3, material.metalness);
		}
	});
	return model;
}

/**
 * A two-sided face is in the shadow map that it is tested against, and would stripe itself. Pushing it
 * away from the sun by its own slope works for any size of map, and whatever normals the model has.
 */
const shadowCaster = new MeshDepthMaterial({ polygonOffset: true, polygonOffsetFactor: 3, polygonOffsetUnits: 4 });

/** A copy for one Item, which shares the model's geometry and materials. */
export function copyModel(model: Object3D): Object3D {
	const copy = clone(model);
	copy.traverse((part) => {
		part.customDepthMaterial = shadowCaster;
	});
	return copy;
}

/** The model in its own units and axes. `format` is a name such as "GLB". */
export async function loadModel(file: Blob, format: string): Promise<Object3D> {
	const extension = format.toLowerCase();
	const load = loaders[extension];
	if (!load) throw new Error(`the page cannot draw ${format}`);
	const files = await unzip(file);
	const main = [...files].find(([name]) => name.endsWith(`.${extension}`))?.[1] ?? file;
	return tame(await load(main, confinedManager(files), files));
}
