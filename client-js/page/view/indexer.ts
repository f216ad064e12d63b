// A worker that builds the bounding volume hierarchy of one model, which takes seconds for a large one.
import { BufferAttribute, BufferGeometry } from "three";
import { MeshBVH } from "three-mesh-bvh";

export interface Soup {
	positions: Float32Array<ArrayBuffer>;
	/** Three indices into the positions for each triangle. */
	corners: Uint32Array<ArrayBuffer>;
}

export interface Indexed {
	positions: Soup["positions"];
	tree: ReturnType<typeof MeshBVH.serialize>;
}

self.onmessage = ({ data: { positions, corners } }: MessageEvent<Soup>) => {
	const geometry = new BufferGeometry();
	geometry.setAttribute("position", new BufferAttribute(positions, 3));
	geometry.setIndex(new BufferAttribute(corners, 1));
	const tree = MeshBVH.serialize(new MeshBVH(geometry, { verbose: false }), { cloneBuffers: false });
	const indexed: Indexed = { positions, tree };
	postMessage(indexed, { transfer: [positions.buffer, corners.buffer, ...tree.roots] });
};
