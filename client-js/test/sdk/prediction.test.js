// The page's prediction of walking, run without a browser, against the real server in real levels.
import { setTimeout as sleep } from "node:timers/promises";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";
import { OBJLoader } from "three/addons/loaders/OBJLoader.js";
import { mergeGeometries } from "three/addons/utils/BufferGeometryUtils.js";
import { MeshBVH } from "three-mesh-bvh";
import { expect, test, vi } from "vitest";
import { along } from "../../page/geometry.ts";
import { Visit } from "../../page/visit.ts";
import { Legs } from "../../page/walking/legs.ts";
import { Solids } from "../../page/walking/solids.ts";
import { levelWorld } from "../support/levels.js";
import { serve } from "../support/server.js";

const steps = Number(process.env.PREDICTED_STEPS ?? 600);
const stepTime = 0.05;

vi.stubGlobal("document", { hidden: true }); // so a Visit does not poll

async function surfaceOf(file, bytes) {
	const withoutTextures = () => ({ name: "bare", loadTexture: async () => null });
	const model = file.endsWith(".obj")
		? new OBJLoader().parse(String(bytes))
		: (await new GLTFLoader().register(withoutTextures).parseAsync(new Uint8Array(bytes).buffer, "")).scene;
	model.updateMatrixWorld();
	const meshes = model.getObjectsByProperty("isMesh", true);
	return new MeshBVH(mergeGeometries(meshes.map((mesh) => mesh.geometry.applyMatrix4(mesh.matrixWorld))));
}

/** The same numbers from 0 to 1 in every run. */
function seeded(seed) {
	return () => {
		seed = (seed * 48271) % 2147483647;
		return seed / 2147483647;
	};
}

/** Runs along the corners of a route, if it has one left, and otherwise blunders about and jumps. */
async function roam(legs, corners, random) {
	const { persona } = legs;
	let heading = 0;
	for (let step = 0; step < steps; step++) {
		const [x, y] = persona.pose.position;
		if (corners[0] && Math.hypot(corners[0][0] - x, corners[0][1] - y) < 0.1) corners.shift();
		if (corners[0]) heading = (Math.atan2(corners[0][1] - y, corners[0][0] - x) * 180) / Math.PI;
		else heading += random() < 0.05 ? 360 * random() : 10 * (random() - 0.5);
		const toCorner = corners[0] ? Math.hypot(corners[0][0] - x, corners[0][1] - y) : 1;
		const by = along(heading, Math.min(toCorner, 0.05 + 0.25 * random()));

		const progress = legs.airborne ? "moved" : legs.walk(by, heading);
		const jumps = !corners[0] && !legs.airborne && random() < 0.03;
		if (progress === "falls" || jumps) legs.leap(jumps);
		legs.fall(by, heading, stepTime);
		if (progress === "stopped") heading += 90 + 180 * random();
		while (step % 30 === 0 || progress === "waits" || progress === "stopped") {
			if (persona.settled) break;
			await sleep(5);
		}
	}
}

test.for(["dungeon.obj", "hospital.obj", "collision-world.glb", "zdm2.glb"])(
	"in %s the server accepts every step that the page predicts, and they lead along a route",
	async (file, context) => {
		const { routes, ...level } = levelWorld(context, file);
		const server = await serve({ ...level, limits: ["requests-per-second=100000"] });
		const client = await server.enter("Ada");
		const visit = new Visit(client, {});
		await visit.begin();
		await expect.poll(() => client.scene.items.size).toBe(2);
		const surface = await surfaceOf(file, level.files[file]);
		const legs = new Legs(visit, client.persona, new Solids(visit, { surfaceOf: () => surface }));

		// A step that is only a question leaves the Persona where it was. Any other refusal would snap it back.
		const snaps = [];
		client.persona.on("refused", ({ refusal, from, to }) => {
			if (client.persona.pose !== from) snaps.push({ from, to, why: refusal.message });
		});
		const { path: corners } = await client.route(routes[0].to, { within: 0.3 });
		expect(corners.length).toBeGreaterThan(2);
		await roam(legs, corners, seeded(7));
		await expect.poll(() => client.persona.settled).toBe(true);
		expect(snaps).toEqual([]);
		expect(corners).toEqual([]);
		const { position } = await client.item(client.persona.id);
		expect(position).toEqual(client.persona.pose.position.map((metres) => expect.closeTo(metres, 2)));
	},
);
