import type { Vec3 } from "minstance";
import { Mesh, MeshBasicMaterial, RingGeometry } from "three";
import { vector } from "../geometry.js";

/** A ring on the ground, where the Persona is going or where a controller points. */
export class Target extends Mesh {
	constructor() {
		super(
			new RingGeometry(0.22, 0.34, 32).rotateX(-Math.PI / 2),
			// It shows through walls, since a route may lead round them, and a slope would bury half of it.
			new MeshBasicMaterial({ color: "#ffb000", depthTest: false, transparent: true, opacity: 0.9, fog: false }),
		);
		this.renderOrder = 1;
		this.visible = false;
	}

	showAt(place: Vec3 | undefined): void {
		this.visible = place !== undefined;
		if (place) this.position.copy(vector(place));
	}
}
