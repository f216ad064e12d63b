// Gathers a model's triangles, and has them indexed. It is a chunk of its own, fetched with the first solid mesh.
import { BufferAttribute, BufferGeometry, InstancedMesh, Matrix4, Mesh, type Object3D, Vector3 } from "three";
import { MeshBVH } from "three-mesh-bvh";
import type { Indexed, Soup } from "./indexer.js";

interface Part {
	geometry: BufferGeometry;
	matrix: Matrix4;
}

/** Vertices or corners that are copied before the page gets to draw a frame. */
const batch = 200_000;

const vertexCount = ({ geometry }: Part) => geometry.getAttribute("position").count;
const sum = (numbers: number[]) => numbers.reduce((total, number) => total + number, 0);
const breathe = () => new Promise((resolve) => setTimeout(resolve));

function cornerCount(part: Part): number {
	const listed = part.geometry.index?.count ?? vertexCount(part);
	return listed - (listed % 3);
}

function partsOf(model: Object3D): Part[] {
	const parts: Part[] = [];
	model.updateMatrixWorld(true);
	model.traverse((node) => {
		if (!(node instanceof Mesh) || !node.geometry.hasAttribute("position")) return;
		const { geometry, matrixWorld } = node;
		if (!(node instanceof InstancedMesh)) {
			parts.push({ geometry, matrix: matrixWorld });
			return;
		}
		for (let i = 0; i < node.count; i++) {
			const matrix = new Matrix4();
			node.getMatrixAt(i, matrix);
			parts.push({ geometry, matrix: matrix.premultiply(matrixWorld) });
		}
	});
	return parts;
}

async function soupOf(parts: Part[]): Promise<Soup> {
	const positions = new Float32Array(3 * sum(parts.map(vertexCount)));
	const corners = new Uint32Array(sum(parts.map(cornerCount)));
	const point = new Vector3();
	let [vertex, corner] = [0, 0];
	for (const part of parts) {
		const { index, attributes } = part.geometry;
		for (let i = 0, count = cornerCount(part); i < count; i++) {
			corners[corner++] = vertex + (index ? index.getX(i) : i);
			if (corner % batch === 0) await breathe();
		}
		for (let i = 0, count = vertexCount(part); i < count; i++) {
			point.fromBufferAttribute(attributes.position as BufferAttribute, i).applyMatrix4(part.matrix);
			point.toArray(positions, 3 * vertex++);
			if (vertex % batch === 0) await breathe();
		}
	}
	return { positions, corners };
}

function indexInWorker(soup: Soup): Promise<Indexed> {
	const worker = new Worker(new URL("indexer.js", import.meta.url));
	const answer = new Promise<Indexed>((resolve, reject) => {
		worker.onmessage = ({ data }: MessageEvent<Indexed>) => resolve(data);
		worker.onerror = reject;
	});
	worker.postMessage(soup, [soup.positions.buffer, soup.corners.buffer]);
	return answer.finally(() => worker.terminate());
}

/** The triangles of a model that has no parent, in its own units and axes. */
export async function indexSurface(model: Object3D): Promise<MeshBVH> {
	const soup = await soupOf(partsOf(model));
	const { positions, tree } = await indexInWorker(soup);
	const geometry = new BufferGeometry().setAttribute("position", new BufferAttribute(positions, 3));
	return MeshBVH.deserialize(tree, geometry);
}
