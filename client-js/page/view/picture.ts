// Draws an image or a text on an Item's body, whatever the shape of that is.
import type { Box } from "minstance";
import {
	Box3,
	BoxGeometry,
	Group,
	Matrix4,
	Mesh,
	MeshBasicMaterial,
	MeshLambertMaterial,
	PlaneGeometry,
	type Texture,
	Vector3,
} from "three";
import { boundsOf } from "../geometry.js";
import { canvas2d, sign, textureOf } from "./paint.js";

/** What a Picture shows. */
export interface Face {
	map: Texture;
	/** Its width over its height. */
	aspect: number;
	/** Parts of it are see-through. */
	cutOut: boolean;
}

/** Pixels each way. */
const largestTexture = 2048;
/** Metres. A body that is thicker is something to bump into, and is drawn whole behind the picture. */
const thickestBoard = 0.12;
/** Metres. A body that is smaller each way says nothing of a size, and the picture gets the usual width. */
const [leastBody, usualWidth] = [0.01, 1];

export async function faceOfImage(data: Blob): Promise<Face> {
	const image = await createImageBitmap(data);
	const aspect = image.width / image.height;
	const context = canvas2d(Math.min(largestTexture, image.width), Math.min(largestTexture, image.height));
	context.imageSmoothingQuality = "high";
	context.drawImage(image, 0, 0, context.canvas.width, context.canvas.height);
	const sample = canvas2d(32, 32);
	sample.drawImage(image, 0, 0, 32, 32);
	image.close();
	const cutOut = sample.getImageData(0, 0, 32, 32).data.some((value, i) => i % 4 === 3 && value < 128);
	return { map: textureOf(context), aspect, cutOut };
}

export async function faceOfText(data: Blob, charset: string): Promise<Face> {
	const text = new TextDecoder(charset).decode(await data.slice(0, 8000).arrayBuffer());
	return { map: sign(text), aspect: 2, cutOut: false };
}

const axis = (index: number, length = 1) => new Vector3().setComponent(index, length);

/** The ways that a picture's right, top and front point, in three's axes. It lies across the body's thinnest side. */
function basisFor({ x, y, z }: Vector3, aspect: number): [right: Vector3, top: Vector3, front: Vector3] {
	if (x <= y && x <= z) return [axis(2, -1), axis(1), axis(0)];
	if (z <= y) return [axis(0), axis(1), axis(2)];
	// One that lies flat has no top, so it is turned the way in which it comes out larger.
	const isLongerInX = x > z;
	const isWide = aspect > 1;
	return isLongerInX === isWide ? [axis(0), axis(2, -1), axis(1)] : [axis(2, -1), axis(0, -1), axis(1)];
}

function boundsFor(body: Box[], aspect: number): Box3 {
	const bounds = boundsOf(body);
	if (Math.max(...bounds.getSize(new Vector3())) >= leastBody) return bounds;
	return new Box3(new Vector3(-0.01, 0, -usualWidth / 2), new Vector3(0.01, usualWidth / aspect, usualWidth / 2));
}

function materialsFor({ map }: Face) {
	return {
		// It takes no light, so its colours are the file's. It is drawn a little in front of where it is, so that it
		// wins without flicker against its own mount, and against a wall that it is flush with.
		print: new MeshBasicMaterial({
			map,
			alphaTest: 0.5,
			fog: false,
			polygonOffset: true,
			polygonOffsetFactor: -1,
			polygonOffsetUnits: -4,
		}),
		mount: new MeshLambertMaterial({ color: "#f3f1ec" }),
	};
}

/** A picture with its own proportions, as large as fits on a body. It reads the right way round from both sides. */
export class Picture extends Group {
	readonly #front: Mesh;
	readonly #back: Mesh;
	readonly #mount: Mesh;
	#body: Box[] | undefined;

	constructor(
		readonly face: Face,
		readonly shared = { ...materialsFor(face), plane: new PlaneGeometry(), box: new BoxGeometry() },
	) {
		super();
		this.#front = new Mesh(shared.plane, shared.print);
		this.#back = new Mesh(shared.plane, shared.print).rotateY(Math.PI);
		this.#mount = new Mesh(shared.box, shared.mount);
		this.#mount.castShadow = true;
		this.add(this.#front, this.#back, this.#mount);
	}

	/** A copy that shares this one's texture and geometry. */
	copyForItem(): Picture {
		return new Picture(this.face, this.shared);
	}

	fit(body: Box[]): void {
		if (body === this.#body) return;
		this.#body = body;
		const { aspect, cutOut } = this.face;
		const bounds = boundsFor(body, aspect);
		const size = bounds.getSize(new Vector3());
		const [right, top, front] = basisFor(size, aspect);
		const extent = (way: Vector3) => Math.max(0.002, Math.abs(way.dot(size)));
		const width = Math.min(extent(right), extent(top) * aspect);
		const depth = extent(front);
		bounds.getCenter(this.position);
		this.quaternion.setFromRotationMatrix(new Matrix4().makeBasis(right, top, front));
		for (const side of [this.#front, this.#back]) side.scale.set(width, width / aspect, 1);
		this.#front.position.z = depth / 2;
		this.#back.position.z = -depth / 2;

		const isBlock = depth > thickestBoard;
		if (isBlock) this.#mount.scale.set(extent(right), extent(top), depth);
		else this.#mount.scale.set(width, width / aspect, depth);
		this.#mount.visible = isBlock || !cutOut;
	}
}
