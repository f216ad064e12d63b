import type { Joints, Pose, Vec3 } from "minstance";
import { fromThree } from "minstance/three";
import {
	BoxGeometry,
	Group,
	Matrix4,
	Mesh,
	MeshBasicMaterial,
	type Object3D,
	PlaneGeometry,
	Ray,
	type Scene,
	Vector3,
} from "three";
import { topDialog } from "../dialog.js";
import { consentCard } from "../flows/consent.js";
import { degree, matrixOf, poseFrom, vector } from "../geometry.js";
import { currentNotice } from "../notices.js";
import { sign } from "../view/paint.js";
import type { Stage } from "../view/stage.js";

const deadZone = 0.15;
const snapAngle = 30;
/** Indices in the xr-standard gamepad mapping. */
const [stickX, stickY, buttonA, buttonB] = [2, 3, 4, 5];
/** Metres from the head beyond which a controller has been put down. */
const armsLength = 1.3;
/** A tracked thing points along its -z, and a joint along its +x. */
const toJoint = new Matrix4().makeRotationY(Math.PI / 2);

/** A WebXR session: the left stick walks, the right one turns, and a trigger points or teleports. */
export class Headset {
	/** The room that the user really stands in, placed in the world. */
	readonly #room = new Group();
	readonly #board = new Mesh(
		new PlaneGeometry(0.6, 0.3),
		new MeshBasicMaterial({ depthTest: false, transparent: true }),
	);
	readonly #pressed = new Set<string>();
	readonly #hands = new Map<Object3D, XRHandedness>();
	#head: Vector3 | undefined;

	constructor(
		readonly stage: Stage,
		point: (ray: Ray) => void,
	) {
		for (const hand of [0, 1].map((index) => stage.renderer.xr.getController(index))) {
			const material = new MeshBasicMaterial({ color: "#ffc53d" });
			hand.add(new Mesh(new BoxGeometry(0.03, 0.03, 0.12), material));
			hand.add(new Mesh(new BoxGeometry(0.003, 0.003, 4).translate(0, 0, -2), material));
			hand.addEventListener("select", () => point(new Ray().applyMatrix4(hand.matrixWorld)));
			hand.addEventListener("connected", ({ data }) => this.#hands.set(hand, data.handedness));
			this.#room.add(hand);
		}
		this.#board.position.set(0, -0.25, -1);
		this.#board.renderOrder = 3;
	}

	get active(): boolean {
		return this.stage.renderer.xr.isPresenting;
	}

	async enter(scene: Scene, yaw: number): Promise<void> {
		const { camera, renderer } = this.stage;
		const session = await navigator.xr?.requestSession("immersive-vr", { requiredFeatures: ["local-floor"] });
		if (!session) return;
		await renderer.xr.setSession(session);
		this.#head = undefined;
		this.#room.rotation.y = (yaw - 90) * degree;
		scene.add(this.#room.add(camera.add(this.#board)));
		camera.position.set(0, 0, 0);
		session.addEventListener("end", () => {
			for (const part of [this.#board, camera, this.#room]) part.removeFromParent();
			this.stage.resize();
		});
	}

	async leave(): Promise<void> {
		await this.stage.renderer.xr.getSession()?.end();
	}

	/** The left stick, the way that the user faces, and how far they have really walked since the last frame. */
	read(): { ahead: number; right: number; yaw: number; strolled: Vec3 } {
		const { camera } = this.stage;
		const turn = this.#axis("right", stickX);
		if (this.#justPressed("turn", Math.abs(turn) > 0.6)) this.#room.rotation.y -= Math.sign(turn) * snapAngle * degree;
		this.#showBoard();
		// Until the first frame is tracked, the head is at the origin.
		const head = camera.position.y === 0 ? undefined : camera.position.clone().setY(0);
		const strolled =
			head && this.#head ? head.clone().sub(this.#head).applyQuaternion(this.#room.quaternion) : new Vector3();
		this.#head = head;
		const [x, y] = fromThree(camera.getWorldDirection(new Vector3()));
		return {
			ahead: -this.#axis("left", stickY),
			right: this.#axis("left", stickX),
			yaw: Math.round(Math.atan2(y, x) / degree),
			strolled: fromThree(strolled),
		};
	}

	/** The ray of the right controller, while it is tracked. */
	pointer(): Ray | undefined {
		const [hand] = [...this.#hands].find(([hand, side]) => side === "right" && hand.visible) ?? [];
		return hand && new Ray().applyMatrix4(hand.matrixWorld);
	}

	/** Keeps the head over the Persona, so that leaning through a wall is no way past it. */
	standAt(position: Vec3): void {
		const offset = (this.#head?.clone() ?? new Vector3()).applyQuaternion(this.#room.quaternion);
		this.#room.position.copy(vector(position)).sub(offset);
	}

	/** The head and the hands that are tracked, in the frame of the Persona at a pose. */
	joints(pose: Pose): Joints {
		const { camera } = this.stage;
		const toPersona = matrixOf(pose)
			.invert()
			.multiply(new Matrix4().compose(this.#room.position, this.#room.quaternion, this.#room.scale));
		const joint = (part: Object3D) => poseFrom(toPersona.clone().multiply(part.matrix).multiply(toJoint));
		const held = [...this.#hands].filter(
			([hand, side]) => side !== "none" && hand.visible && hand.position.distanceTo(camera.position) < armsLength,
		);
		return { head: joint(camera), ...Object.fromEntries(held.map(([hand, side]) => [side, joint(hand)])) };
	}

	#pad(hand: XRHandedness): Gamepad | undefined {
		return [...(this.stage.renderer.xr.getSession()?.inputSources ?? [])].find((source) => source.handedness === hand)
			?.gamepad;
	}

	#axis(hand: XRHandedness, index: number): number {
		const value = this.#pad(hand)?.axes[index] ?? 0;
		return Math.abs(value) < deadZone ? 0 : value;
	}

	#justPressed(name: string, down: boolean): boolean {
		const fresh = down && !this.#pressed.has(name);
		if (down) this.#pressed.add(name);
		else this.#pressed.delete(name);
		return fresh;
	}

	/** The page is out of sight, so its dialog or notice is shown on a board, and A and B press its buttons. */
	#showBoard(): void {
		const shown = topDialog() ?? (consentCard.hidden ? currentNotice() : consentCard);
		const [yes, no] = [".primary", "button:not(.primary)"].map((selector) =>
			shown.querySelector<HTMLElement>(selector),
		);
		const lines = [...shown.querySelectorAll("h2, p, :scope > span")].map((line) => line.textContent);
		const text = [yes && `A: ${yes.textContent}    B: ${no?.ariaLabel ?? no?.textContent}`, ...lines]
			.filter(Boolean)
			.join("\n");
		if (text !== this.#board.name) {
			this.#board.material.map?.dispose();
			this.#board.material.setValues({ map: sign(text) });
			this.#board.material.needsUpdate = true;
			this.#board.name = text;
		}
		this.#board.visible = text !== "";
		const buttons = this.#pad("right")?.buttons;
		if (this.#justPressed("A", buttons?.[buttonA]?.pressed ?? false)) yes?.click();
		if (this.#justPressed("B", buttons?.[buttonB]?.pressed ?? false)) no?.click();
	}
}
