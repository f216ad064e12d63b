// The surfaces that the server checks against, as far as the page knows them.
import type { Location, PlacedItem, Vec3 } from "minstance";
import { fitModel, fromThree } from "minstance/three";
import { type Box3, DoubleSide, Matrix3, type Matrix4, Object3D, Plane, type Ray, Vector3 } from "three";
import type { MeshBVH } from "three-mesh-bvh";
import { boundsOf, boxMatrix, boxOf, contains, floorCentre, matrixOf, shifted, vector } from "../geometry.js";
import type { Models } from "../view/models.js";
import type { Visit } from "../visit.js";
import { type Face, faceOf } from "./sweep.js";

/** Where a ray meets something. It has no Item on the world's floor. The normal faces the ray. */
export interface Hit {
	item?: PlacedItem;
	distance: number;
	point: Vec3;
	normal: Vec3;
}

/** The faces of a cube, by corners whose bits are their x, y and z. */
const cubeSides = [
	[0, 1, 3, 2],
	[4, 5, 7, 6],
	[0, 1, 5, 4],
	[2, 3, 7, 6],
	[0, 2, 6, 4],
	[1, 3, 7, 5],
];
const cubeCorner = (bits: number) => new Vector3(bits & 1, (bits >> 1) & 1, bits >> 2).subScalar(0.5);

function quad(corners: Vec3[], item?: PlacedItem): Face[] {
	const [a, b, c, d] = corners as [Vec3, Vec3, Vec3, Vec3];
	return [faceOf(a, b, c, item), faceOf(a, c, d, item)].filter((face) => face !== undefined);
}

/** Takes a model's own coordinates to the world. */
function modelMatrix(item: PlacedItem): Matrix4 {
	const fit = new Object3D();
	fitModel(fit, item);
	fit.updateMatrix();
	return matrixOf(item).multiply(fit.matrix);
}

/** The side of a box that a point on its surface lies on. */
function sideAt(box: Box3, point: Vector3): Vector3 {
	const gaps = [0, 1, 2].map((axis) => {
		const at = point.getComponent(axis);
		return Math.min(Math.abs(at - box.min.getComponent(axis)), Math.abs(at - box.max.getComponent(axis)));
	});
	return new Vector3().setComponent(gaps.indexOf(Math.min(...gaps)), 1);
}

/** Answers what is near a place, and what a ray meets. Boxes and rays are in three's axes. */
export class Solids {
	/** Most Items rest, and need no arithmetic from frame to frame. */
	readonly #bounds = new WeakMap<PlacedItem, { position: Vec3; orientation: Vec3; box: Box3 }>();

	constructor(
		readonly visit: Visit,
		readonly models: Models,
	) {}

	/** Whether there is a mesh in a region whose triangles the page does not have, or not yet. */
	unknownIn(region: Box3): boolean {
		return this.#solidIn(region).some((item) => item.shape && !this.models.surfaceOf(item));
	}

	/** The triangles of whatever is solid in a region, except the viewer's own Persona. */
	facesIn(region: Box3): Face[] {
		const ofItem = (item: PlacedItem) => (item.shape ? this.#meshFaces(item, region) : this.#boxFaces(item, region));
		return [...this.#solidIn(region).flatMap(ofItem), ...this.#floorFaces(region)];
	}

	/** The first thing within range that a ray meets: one of the Items that count, or the world's floor. */
	cast(ray: Ray, range: number, counts: (item: PlacedItem) => boolean, floors = true): Hit | undefined {
		const hits = floors ? this.#floorHits(ray) : [];
		for (const item of this.visit.client.scene.items.values()) {
			if (!counts(item)) continue;
			const bounds = this.boundsOf(item);
			if (bounds.distanceToPoint(ray.origin) > range || !ray.intersectsBox(bounds)) continue;
			hits.push(...(item.shape ? this.#meshHits(item, ray) : this.#boxHits(item, ray)));
		}
		return hits.filter((hit) => hit.distance <= range).sort((a, b) => a.distance - b.distance)[0];
	}

	/** The box around an Item, in the world. */
	boundsOf(item: PlacedItem): Box3 {
		const { position, orientation } = item;
		const known = this.#bounds.get(item);
		if (known?.position === position && known.orientation === orientation) return known.box;
		const box = boundsOf(item.body).applyMatrix4(matrixOf(item));
		this.#bounds.set(item, { position, orientation, box });
		return box;
	}

	#solidIn(region: Box3): PlacedItem[] {
		const { scene, persona } = this.visit.client;
		const blocks = (item: PlacedItem) => item.solid && !item.real && item.id !== persona?.id;
		return [...scene.items.values()].filter((item) => blocks(item) && this.boundsOf(item).intersectsBox(region));
	}

	#boxFaces(item: PlacedItem, region: Box3): Face[] {
		const frame = matrixOf(item);
		const near = item.body.filter((box) => boxOf(box).applyMatrix4(frame).intersectsBox(region));
		return near.flatMap((box) => {
			const matrix = boxMatrix(frame, box);
			const corner = (bits: number) => fromThree(cubeCorner(bits).applyMatrix4(matrix));
			return cubeSides.flatMap((side) => quad(side.map(corner), item));
		});
	}

	#meshFaces(item: PlacedItem, region: Box3): Face[] {
		const matrix = modelMatrix(item);
		const inModel = region.clone().applyMatrix4(matrix.clone().invert());
		const inWorld = (point: Vector3) => fromThree(point.clone().applyMatrix4(matrix));
		const faces: Face[] = [];
		this.models.surfaceOf(item)?.shapecast({
			intersectsBounds: (bounds) => bounds.intersectsBox(inModel),
			intersectsTriangle: (triangle) => {
				if (!inModel.intersectsTriangle(triangle)) return;
				const face = faceOf(inWorld(triangle.a), inWorld(triangle.b), inWorld(triangle.c), item);
				if (face) faces.push(face);
			},
		});
		return faces;
	}

	/** The top-level Locations that have a floor under a place. One that stands on another has none there. */
	#floorsAt([x, y]: Vec3): Location[] {
		const outermost = this.visit.locations.filter((location) => !location.in && !location.real);
		return outermost.filter((location) => {
			const beneath: Vec3 = [x, y, floorCentre(location)[2] - 0.01];
			return !outermost.some((other) => contains(other, beneath, 0));
		});
	}

	#floorFaces(region: Box3): Face[] {
		const centre = fromThree(region.getCenter(new Vector3()));
		return this.#floorsAt(centre).flatMap(({ position, min, max }) => {
			const corners: Vec3[] = [min, [max[0], min[1], min[2]], [max[0], max[1], min[2]], [min[0], max[1], min[2]]];
			return quad(corners.map((corner) => shifted(position, corner)));
		});
	}

	#floorHits(ray: Ray): Hit[] {
		const hits: Hit[] = [];
		for (const location of this.visit.locations) {
			if (location.in || location.real || ray.direction.y >= 0) continue;
			const floor = new Plane().setFromNormalAndCoplanarPoint(vector([0, 0, 1]), vector(floorCentre(location)));
			const spot = ray.intersectPlane(floor, new Vector3());
			if (!spot) continue;
			const point = fromThree(spot);
			if (contains(location, point, 0.001) && this.#floorsAt(point).includes(location))
				hits.push({ distance: spot.distanceTo(ray.origin), point, normal: [0, 0, 1] });
		}
		return hits;
	}

	#boxHits(item: PlacedItem, ray: Ray): Hit[] {
		const frame = matrixOf(item);
		const inItem = ray.clone().applyMatrix4(frame.clone().invert());
		return item.body.map(boxOf).flatMap((box) => {
			const point = inItem.intersectBox(box, new Vector3());
			return point ? [hitOf(item, ray, frame, point, sideAt(box, point))] : [];
		});
	}

	#meshHits(item: PlacedItem, ray: Ray): Hit[] {
		const surface: MeshBVH | undefined = this.models.surfaceOf(item);
		const matrix = modelMatrix(item);
		const inModel = ray.clone().applyMatrix4(matrix.clone().invert());
		const first = surface?.raycastFirst(inModel, DoubleSide);
		return first?.face ? [hitOf(item, ray, matrix, first.point, first.face.normal)] : [];
	}
}

/** `point` and `normal` are in the frame that `matrix` takes to the world. */
function hitOf(item: PlacedItem, ray: Ray, matrix: Matrix4, point: Vector3, normal: Vector3): Hit {
	const spot = point.clone().applyMatrix4(matrix);
	const facing = normal.clone().applyNormalMatrix(new Matrix3().getNormalMatrix(matrix));
	if (facing.dot(ray.direction) > 0) facing.negate();
	return { item, distance: spot.distanceTo(ray.origin), point: fromThree(spot), normal: fromThree(facing) };
}
