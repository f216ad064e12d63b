// Writes compressed files with other people's encoders, into the folder that it is given.
// A Go test in actions/internal/formats holds our decoders to them.
//
// streams.json lists meshopt streams, each with what meshoptimizer decodes it to.
// Each NAME.glb is a compressed model, and NAME.plain.glb is what glTF-Transform reads in it.
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { Document } from "@gltf-transform/core";
import {
	EXTMeshoptCompression,
	KHRDracoMeshCompression,
	KHRMeshQuantization,
} from "@gltf-transform/extensions";
import { MeshoptDecoder, MeshoptEncoder } from "meshoptimizer";
import { decompressed, io } from "./compression.js";

let seed = 1;
/** From 0 up to 1, and the same at every run. */
function random() {
	seed = (seed * 48271) % 2147483647;
	return seed / 2147483647;
}
const below = (limit) => Math.floor(random() * limit);
const bytesOf = (array) => new Uint8Array(array.buffer);

const streams = [];
function addStream(stream, mode, count, stride, filter = "NONE") {
	const want = new Uint8Array(count * stride);
	MeshoptDecoder.decodeGltfBuffer(want, count, stride, stream, mode, filter);
	const [encoded, decoded] = [stream, want].map((bytes) =>
		Buffer.from(bytes).toString("base64"),
	);
	streams.push({ mode, filter, count, stride, encoded, decoded });
}

/** Channels of several kinds, so that the encoder picks each way to difference and to pack. */
function elements(count, stride) {
	const words = new Uint32Array((count * stride) / 4);
	const kinds = [
		(i) => i * 97 + ((i * 211) << 16),
		() => below(2 ** 32),
		() => below(64) << 5,
		() => 7,
		(i) => i + below(3) + (below(9) << 8) + (below(40) << 16),
		() => (random() < 0.1 ? below(256) : 0),
		() => below(256) << 13,
	];
	for (let k = 0; k < words.length; k++) {
		const channel = k % (stride / 4);
		const kind = kinds[(channel + count) % kinds.length];
		words[k] = kind(Math.floor(k / (stride / 4)));
	}
	return bytesOf(words);
}

function addAttributes() {
	for (const version of [0, 1]) {
		for (const stride of [4, 12, 28, 64, 256]) {
			for (const count of [1, 16, 17, 300, 523]) {
				const stream = MeshoptEncoder.encodeVertexBufferLevel(
					elements(count, stride),
					count,
					stride,
					3,
					version,
				);
				addStream(stream, "ATTRIBUTES", count, stride);
			}
		}
	}
}

function gridIndices(side) {
	const indices = [];
	for (let i = 0; i < side * (side - 1); i++) {
		if ((i + 1) % side === 0) continue;
		indices.push(i, i + side, i + 1, i + 1, i + side, i + side + 1);
	}
	return Uint32Array.from(indices);
}

function addIndices() {
	const ordered = gridIndices(20);
	MeshoptEncoder.reorderMesh(ordered, true, false);
	const randomBelow = (limit) =>
		Uint32Array.from({ length: 900 }, () => below(limit));
	for (const stride of [2, 4]) {
		for (const indices of [
			ordered,
			Uint32Array.from([...ordered, ...ordered]),
			gridIndices(20),
			gridIndices(20).map((index) => 399 - index),
			randomBelow(20),
			randomBelow(stride === 2 ? 65000 : 2 ** 29),
		]) {
			const source = bytesOf(
				stride === 2 ? Uint16Array.from(indices) : indices,
			);
			const count = indices.length;
			for (const mode of ["TRIANGLES", "INDICES"]) {
				const stream = MeshoptEncoder.encodeGltfBuffer(
					source,
					count,
					stride,
					mode,
				);
				addStream(stream, mode, count, stride);
			}
		}
	}
}

function addFilters() {
	const count = 200;
	const vectors = (make) =>
		Float32Array.from(Array.from({ length: count }, make).flat());
	const unit = (length) => {
		const vector = Array.from({ length }, () => random() - 0.5);
		return vector.map((value) => value / Math.hypot(...vector));
	};
	const normals = vectors(() => [...unit(3), below(2) * 2 - 1]);
	const rotations = vectors(() => unit(4));
	const colours = vectors(() => [random(), random(), random(), random()]);
	const floats = vectors(() => unit(3).map((v) => v * 10 ** (below(12) - 6)));
	for (const [filter, encoder, source, stride, depths] of [
		["OCTAHEDRAL", "encodeFilterOct", normals, 4, [4, 8]],
		["OCTAHEDRAL", "encodeFilterOct", normals, 8, [10, 16]],
		["QUATERNION", "encodeFilterQuat", rotations, 8, [4, 12, 16]],
		["EXPONENTIAL", "encodeFilterExp", floats, 12, [8, 23]],
		["COLOR", "encodeFilterColor", colours, 4, [5, 8]],
		["COLOR", "encodeFilterColor", colours, 8, [10, 16]],
	]) {
		for (const bits of depths) {
			const filtered = MeshoptEncoder[encoder](source, count, stride, bits);
			const stream = MeshoptEncoder.encodeVertexBuffer(filtered, count, stride);
			addStream(stream, "ATTRIBUTES", count, stride, filter);
		}
	}
}

/** Two hilly squares with every attribute that is read, of which one is bent by a joint. */
function hills(side, Positions) {
	const model = new Document();
	const buffer = model.createBuffer();
	const accessor = (type, array) =>
		model.createAccessor().setType(type).setArray(array).setBuffer(buffer);
	const attribute = (type, Components, value) => {
		const values = Array.from({ length: side * side }, (_, i) =>
			value(i % side, Math.floor(i / side)),
		);
		return accessor(type, Components.from(values.flat()));
	};
	const square = (height) =>
		model
			.createPrimitive()
			.setIndices(accessor("SCALAR", gridIndices(side)))
			.setAttribute(
				"POSITION",
				attribute("VEC3", Positions, (x, y) => [
					x,
					height * Math.sin(x / 9) * Math.cos(y / 5),
					y,
				]),
			)
			.setAttribute(
				"NORMAL",
				attribute("VEC3", Float32Array, (x) => [
					Math.sin(x / 9),
					Math.cos(x / 9),
					0,
				]),
			)
			.setAttribute(
				"TEXCOORD_0",
				attribute("VEC2", Float32Array, (x, y) => [x / side, y / side]),
			);
	const tints = attribute("VEC4", Uint8Array, (x, y) => [
		x * 9,
		y * 9,
		40,
		255,
	]);
	const bent = square(3)
		.setAttribute("COLOR_0", tints.setNormalized(true))
		.setAttribute(
			"JOINTS_0",
			attribute("VEC4", Uint8Array, (x) => [Number(2 * x > side), 0, 0, 0]),
		)
		.setAttribute(
			"WEIGHTS_0",
			attribute("VEC4", Float32Array, () => [1, 0, 0, 0]),
		);
	const tip = model.createNode().setTranslation([0, 4, 0]);
	const root = model.createNode().addChild(tip);
	const nodeOf = (primitive) =>
		model.createNode().setMesh(model.createMesh().addPrimitive(primitive));
	model
		.createScene()
		.addChild(root)
		.addChild(
			nodeOf(bent).setSkin(model.createSkin().addJoint(root).addJoint(tip)),
		)
		.addChild(nodeOf(square(7)).setTranslation([-50, 0, 0]));
	return model;
}

const [folder, side = 20] = process.argv.slice(2);

async function addModel(name, Positions, Extension, options) {
	const model = hills(Number(side), Positions);
	model.createExtension(Extension).setRequired(true).setEncoderOptions(options);
	if (Positions !== Float32Array)
		model.createExtension(KHRMeshQuantization).setRequired(true);
	const compressed = await io.writeBinary(model);
	await writeFile(join(folder, `${name}.glb`), compressed);
	await writeFile(
		join(folder, `${name}.plain.glb`),
		await decompressed(compressed),
	);
}

addAttributes();
addIndices();
addFilters();
await writeFile(join(folder, "streams.json"), JSON.stringify(streams));

const { EDGEBREAKER, SEQUENTIAL } = KHRDracoMeshCompression.EncoderMethod;
await addModel("draco", Float32Array, KHRDracoMeshCompression, {
	method: EDGEBREAKER,
});
await addModel("draco-sequential", Float32Array, KHRDracoMeshCompression, {
	method: SEQUENTIAL,
});
await addModel("meshopt", Int16Array, EXTMeshoptCompression, {});
