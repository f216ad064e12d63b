// Times Rapier on the legs and steps that BenchmarkRapier, in actions, sends on standard input.
import { text } from "node:stream/consumers";
import rapier from "@dimforge/rapier3d-compat";

const { triangles, legs, steps } = JSON.parse(await text(process.stdin));
await rapier.init();

const vector = ([x, y, z]) => ({ x, y, z });
const quaternion = ([w, x, y, z]) => ({ w, x, y, z });

const world = new rapier.World(vector([0, 0, 0]));
const corners = new Float32Array(triangles.flat(2));
const indices = Uint32Array.from({ length: corners.length / 3 }, (_, i) => i);
const level = world.createCollider(rapier.ColliderDesc.trimesh(corners, indices));
const walker = world.createCollider(rapier.ColliderDesc.cuboid(0.25, 0.25, 0.9));
world.step();

/** The microseconds that one case takes, in the quickest of several rounds. The first warm it up. */
function microseconds(cases, run) {
	let best = Number.POSITIVE_INFINITY;
	for (const began = performance.now(); performance.now() - began < 1500; ) {
		const start = performance.now();
		for (const one of cases) run(one);
		best = Math.min(best, ((performance.now() - start) * 1000) / cases.length);
	}
	return best;
}

const prepare = ({ half, centre, turn, shift }) => ({
	shape: new rapier.Cuboid(...half),
	centre: vector(centre),
	turn: quaternion(turn),
	shift: vector(shift),
});

const onlyLevel = [undefined, undefined, walker];
const cast = ({ shape, centre, turn, shift }) => world.castShape(centre, turn, shift, shape, 0, 1, true, ...onlyLevel);

const gap = 0.01;
const controller = world.createCharacterController(gap);
controller.setUp(vector([0, 0, 1]));
controller.setMaxSlopeClimbAngle(Math.PI / 4);
controller.enableAutostep(0.4, 0.05, false);
controller.enableSnapToGround(0.4);

/** As a game does it: along the ground, and a little down for gravity. */
function walk({ centre, turn, shift }) {
	walker.setTranslation({ ...centre, z: centre.z + gap });
	walker.setRotation(turn);
	controller.computeColliderMovement(walker, { ...shift, z: -0.01 });
	return controller.computedMovement();
}

const hits = legs.map(prepare).filter((leg) => cast(leg)?.collider.handle === level.handle).length;
console.log(
	JSON.stringify({
		hits,
		cast: microseconds(legs.map(prepare), cast),
		controller: microseconds(steps.map(prepare), walk),
	}),
);
