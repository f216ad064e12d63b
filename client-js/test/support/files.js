/** A pyramid 1 m wide and 1.5 m high, y up. */
export const pyramid = `v -0.5 0 -0.5
v 0.5 0 -0.5
v 0.5 0 0.5
v -0.5 0 0.5
v 0 1.5 0
f 1 2 3 4
f 2 1 5
f 3 2 5
f 4 3 5
f 1 4 5
`;

export const cube = [{ min: [-0.5, -0.5, 0], max: [0.5, 0.5, 1] }];

/** A glTF of a red flag, skinned to the bone "rig:LeftHand". Its clip "hoist" lifts that by 1 m in half a second. */
export function flag() {
	const corners = [-0.5, 0, 0, 0.5, 0, 0, 0.5, 0.6, 0, -0.5, 0, 0, 0.5, 0.6, 0, -0.5, 0.6, 0];
	const weights = Array(6).fill([1, 0, 0, 0]).flat();
	const bytes = Buffer.concat([
		Buffer.from(new Float32Array([...corners, ...weights, 0, 0.5, 0, 0, 0, 0, 1, 0]).buffer),
		Buffer.alloc(24),
	]);
	const accessor = (byteOffset, count, type, more) => ({
		bufferView: 0,
		byteOffset,
		count,
		type,
		componentType: 5126,
		...more,
	});
	return JSON.stringify({
		asset: { version: "2.0" },
		scene: 0,
		scenes: [{ nodes: [0, 1] }],
		nodes: [{ mesh: 0, skin: 0 }, { name: "rig:LeftHand" }],
		skins: [{ joints: [1] }],
		meshes: [{ primitives: [{ attributes: { POSITION: 0, WEIGHTS_0: 1, JOINTS_0: 4 }, material: 0 }] }],
		materials: [{ emissiveFactor: [1, 0, 0], pbrMetallicRoughness: { baseColorFactor: [0, 0, 0, 1] } }],
		animations: [
			{
				name: "hoist",
				samplers: [{ input: 2, output: 3 }],
				channels: [{ sampler: 0, target: { node: 1, path: "translation" } }],
			},
		],
		buffers: [{ byteLength: bytes.length, uri: `data:application/octet-stream;base64,${bytes.toString("base64")}` }],
		bufferViews: [{ buffer: 0, byteLength: bytes.length }],
		accessors: [
			accessor(0, 6, "VEC3", { min: [-0.5, 0, 0], max: [0.5, 0.6, 0] }),
			accessor(72, 6, "VEC4"),
			accessor(168, 2, "SCALAR", { min: [0], max: [0.5] }),
			accessor(176, 2, "VEC3"),
			accessor(200, 6, "VEC4", { componentType: 5121 }),
		],
	});
}

/** A timed move of one leg. */
export const line = (from, to, leaves, arrives) => ({
	trajectory: [
		{ position: from, t: leaves },
		{ position: to, t: arrives },
	],
});
