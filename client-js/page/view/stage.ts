import type { Vec3 } from "minstance";
import { PerspectiveCamera, type Ray, Raycaster, Vector2, WebGLRenderer } from "three";
import type { Source, Space } from "./space.js";

/** Milliseconds of drawing after a change, which outlasts any glide. A still world costs no battery. */
const wakeTime = 1200;
/** A longer frame, in seconds, is a pause, and moves nobody farther. */
const longestFrame = 0.25;

/** The canvas, the camera and the frame loop. */
export class Stage {
	readonly renderer: WebGLRenderer;
	readonly camera = new PerspectiveCamera(55, 1, 0.1, 900);
	onFrame: (seconds: number) => void = () => {};
	#awakeUntil = 0;
	#stale = true;
	#cover: Element | undefined;
	readonly #sizes = new ResizeObserver(() => this.resize());

	constructor(
		readonly canvas: HTMLCanvasElement,
		context: WebGL2RenderingContext,
	) {
		this.renderer = new WebGLRenderer({ canvas, context });
		this.renderer.shadowMap.enabled = true;
		this.renderer.xr.enabled = true;
		this.#sizes.observe(canvas);
		canvas.addEventListener("webglcontextrestored", () => this.wake());
		let last = performance.now();
		this.renderer.setAnimationLoop(() => {
			const now = performance.now();
			this.onFrame(Math.min(longestFrame, (now - last) / 1000));
			last = now;
		});
	}

	wake(time = wakeTime): void {
		this.#awakeUntil = Math.max(this.#awakeUntil, performance.now() + time);
		this.#stale = true;
	}

	draw(space: Space, source: Source, focus: Vec3): void {
		const awake = performance.now() < this.#awakeUntil || space.animating;
		if (!awake && !this.#stale && !this.renderer.xr.isPresenting) return;
		this.#stale = awake; // so that the last frame shows where everything came to rest
		this.camera.updateWorldMatrix(true, false);
		space.update(source, this.camera, focus);
		this.renderer.render(space.scene, this.camera);
	}

	rayThrough({ clientX, clientY }: MouseEvent): Ray {
		const { left, top, width, height } = this.canvas.getBoundingClientRect();
		const caster = new Raycaster();
		caster.setFromCamera(
			new Vector2((2 * (clientX - left)) / width - 1, 1 - (2 * (clientY - top)) / height),
			this.camera,
		);
		return caster.ray;
	}

	/** Keeps the middle of the view clear of an element that lies over the canvas's side or foot. */
	avoid(cover: Element): void {
		this.#cover = cover;
		this.#sizes.observe(cover);
	}

	#offset(width: number, height: number): [number, number] {
		const cover = this.#cover?.getBoundingClientRect();
		if (!cover?.width) return [0, 0];
		if (cover.width > 0.7 * width) return [0, (height - cover.top) / 3]; // less than half: the top has the status bar
		return [cover.left > width - cover.right ? (width - cover.left) / 2 : -cover.right / 2, 0];
	}

	resize(): void {
		const { clientWidth: width, clientHeight: height } = this.canvas;
		if (this.renderer.xr.isPresenting || height === 0) return;
		const ratio = Math.min(2, devicePixelRatio);
		// Sizing a canvas blanks it, even to the size that it has.
		if (this.canvas.width !== Math.floor(width * ratio) || this.canvas.height !== Math.floor(height * ratio)) {
			this.renderer.setDrawingBufferSize(width, height, ratio);
		}
		this.camera.fov = width < height ? 72 : 55;
		this.camera.setViewOffset(width, height, ...this.#offset(width, height), width, height);
		this.wake(0);
	}
}
