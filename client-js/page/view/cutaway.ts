// Takes the roof off, for a camera that looks into a building from above.
import { type Material, Plane, Ray, Vector3, type WebGLRenderer } from "three";

/** Higher than any world. The plane stays in place when nothing is cut, since to remove it recompiles every shader. */
const outOfTheWay = 1e7;

/** For what must be seen whole, such as the sky and names. */
export function neverCut(material: Material): void {
	material.onBeforeCompile = (shader) => {
		shader.fragmentShader = shader.fragmentShader.replace("#include <clipping_planes_fragment>", "");
	};
}

/** Leaves out of the picture all that is above a height. */
export class Cutaway {
	readonly #plane = new Plane(new Vector3(0, -1, 0), outOfTheWay);

	constructor(renderer: WebGLRenderer) {
		renderer.clippingPlanes = [this.#plane];
	}

	/** Without a height, nothing is cut. */
	cutAt(height = outOfTheWay): void {
		this.#plane.constant = height;
	}

	/** The part of a ray that is under the cut, so that a click goes through what is not drawn. */
	under(ray: Ray): Ray {
		if (ray.origin.y <= this.#plane.constant) return ray;
		const entry = ray.intersectPlane(this.#plane, new Vector3());
		return entry ? new Ray(entry, ray.direction) : ray;
	}
}
