// Animating one's own Persona, and Items.
import type { Animating, Joints } from "minstance";
import { wave } from "../view/crowd.js";
import type { Visit } from "../visit.js";
import { attempt, priced } from "./attempt.js";

export function animate(visit: Visit, id: string, how: Animating): Promise<unknown> {
	return visit.actorFor(visit.item(id)).mmAnimate(id, how, priced(visit, `animate ${visit.name(id)}`));
}

export async function greet(visit: Visit): Promise<void> {
	const { persona } = visit.client;
	if (persona) await attempt(() => animate(visit, persona.id, { clip: wave.clip, once: true }));
}

/** Returns the function to call every frame with the tracked joints, if any. It opens and ends the Persona's stream. */
export function streamJoints(visit: Visit): (joints: Joints | undefined) => void {
	const { client } = visit;
	/** Whether a stream was last asked for. A refusal is not asked again. */
	let asked: boolean | undefined;
	return (joints) => {
		const own = client.scene.items.get(client.persona?.id ?? "");
		if (!own) return;
		const open = own.animation?.stream !== undefined && own.animation.by === client.process;
		const wanted = joints !== undefined;
		if (open && joints) client.animate(joints);
		if (open === wanted) asked = undefined;
		if (open === wanted || asked === wanted) return;
		asked = wanted;
		void attempt(() => animate(visit, own.id, wanted ? { stream: "live" } : { stop: true }));
	};
}
