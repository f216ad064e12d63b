// glTF-Transform, set up to read and write Draco and meshopt.
import { NodeIO } from "@gltf-transform/core";
import { ALL_EXTENSIONS } from "@gltf-transform/extensions";
import draco from "draco3dgltf";
import { MeshoptDecoder, MeshoptEncoder } from "meshoptimizer";

await Promise.all([MeshoptDecoder.ready, MeshoptEncoder.ready]);

export const io = new NodeIO()
	.registerExtensions(ALL_EXTENSIONS)
	.registerDependencies({
		"draco3d.decoder": await draco.createDecoderModule(),
		"draco3d.encoder": await draco.createEncoderModule(),
		"meshopt.decoder": MeshoptDecoder,
		"meshopt.encoder": MeshoptEncoder,
	});

/** Takes a GLB or an embedded glTF, and returns a GLB of the same model with no compression. */
export async function decompressed(bytes) {
	const isJSON = bytes[0] === "{".charCodeAt(0);
	const model = isJSON
		? await io.readJSON({
				json: JSON.parse(new TextDecoder().decode(bytes)),
				resources: {},
			})
		: await io.readBinary(bytes);
	for (const extension of model.getRoot().listExtensionsUsed()) {
		if (extension.extensionName.endsWith("_compression")) extension.dispose();
	}
	return io.writeBinary(model);
}
