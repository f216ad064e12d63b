import { type BufferGeometry, type Color, Group, InstancedMesh, type Material, type Matrix4 } from "three";

/** Any number of copies of one shape, in one draw call. Call `reset`, then `put` each. */
export class Instances extends Group {
	#mesh: InstancedMesh;

	constructor(
		readonly geometry: BufferGeometry,
		readonly material: Material,
	) {
		super();
		this.#mesh = this.#allocate(64);
	}

	#allocate(capacity: number): InstancedMesh {
		const mesh = new InstancedMesh(this.geometry, this.material, capacity);
		mesh.count = 0;
		mesh.visible = mesh.frustumCulled = false;
		mesh.castShadow = mesh.receiveShadow = !this.material.transparent;
		this.add(mesh);
		return mesh;
	}

	reset(): void {
		this.#mesh.count = 0;
		this.#mesh.visible = false;
	}

	put(matrix: Matrix4, colour: Color): void {
		const old = this.#mesh;
		if (old.count === old.instanceMatrix.count) {
			this.#mesh = this.#allocate(old.count * 4);
			this.#mesh.instanceMatrix.set(old.instanceMatrix.array);
			this.#mesh.setColorAt(0, colour);
			this.#mesh.instanceColor?.set(old.instanceColor?.array ?? []);
			this.#mesh.count = old.count;
			old.removeFromParent().dispose();
		}
		const mesh = this.#mesh;
		mesh.setMatrixAt(mesh.count, matrix);
		mesh.setColorAt(mesh.count++, colour);
		mesh.visible = mesh.instanceMatrix.needsUpdate = true;
		if (mesh.instanceColor) mesh.instanceColor.needsUpdate = true;
	}
}
