import type { Vec3 } from "minstance";
import {
	BackSide,
	BufferAttribute,
	Color,
	DirectionalLight,
	Fog,
	HemisphereLight,
	MathUtils,
	Mesh,
	MeshBasicMaterial,
	type Scene,
	SphereGeometry,
	Vector3,
} from "three";
import { vector } from "../geometry.js";
import { neverCut } from "./cutaway.js";

const sunward = new Vector3(-26, 34, 20);
/** The light that comes from below. A ceiling gets no other, and that of the open air would turn it brown. */
const [offPaving, offFloors] = [new Color("#d8c8b0"), new Color("#dcd8d2")];
/** Metres around the viewer that have shadows. */
const shadowRange = 30;
const screenSize = Math.max(screen.width, screen.height, 256);
/** A small screen could not show more, and tends to have a small processor. */
const shadowPixels = Math.min(
	screenSize < 1000 ? 1024 : 2048,
	2 ** Math.ceil(Math.log2(screenSize * devicePixelRatio)),
);

/** A dome with the sky above its horizon and, below it, whatever lies beyond the world. */
function dome(zenith: Color, horizon: Color, beyond: Color): Mesh {
	const geometry = new SphereGeometry(800, 16, 48);
	const heights = geometry.getAttribute("position");
	const colours = Array.from({ length: heights.count }, (_, i) => {
		const height = heights.getY(i) / 800;
		return horizon
			.clone()
			.lerp(height > 0 ? zenith : beyond, Math.min(1, height > 0 ? height * 2.4 : -height * 15))
			.toArray();
	});
	geometry.setAttribute("color", new BufferAttribute(new Float32Array(colours.flat()), 3));
	const material = new MeshBasicMaterial({ vertexColors: true, side: BackSide, fog: false, depthWrite: false });
	neverCut(material);
	return new Mesh(geometry, material);
}

/**
 * Lights a scene. Returns the function that keeps the sky and the shadows around the viewer. Its `shelter`
 * goes from 0 in the open to 1 under a roof, where the sun does not reach and the other lights make up for it.
 */
export function addWeather(scene: Scene, indoors: boolean): (focus: Vec3, shelter: number) => void {
	const [zenith, horizon, beyond] = indoors ? ["#16202c", "#2b3b4e", "#1d2937"] : ["#4f9be0", "#e3eef3", "#4b93b4"];
	const sky = dome(new Color(zenith), new Color(horizon), new Color(beyond));
	const sun = new DirectionalLight("#fff1da");
	sun.castShadow = true;
	sun.shadow.mapSize.setScalar(shadowPixels);
	Object.assign(sun.shadow, { normalBias: 0.01, bias: -0.0002, radius: 1.5 });
	Object.assign(sun.shadow.camera, {
		left: -shadowRange,
		right: shadowRange,
		top: shadowRange,
		bottom: -shadowRange,
		far: 120,
	});
	// Without it, all the walls of a room would be one shade.
	const fill = new DirectionalLight("#fff6ea");
	fill.position.set(-0.45, 0.35, 1);
	scene.fog = indoors ? null : new Fog(horizon, 40, 260);
	const daylight = new HemisphereLight("#d6e8ff");
	scene.add(sky, sun, sun.target, daylight, fill);

	// Moving by whole pixels of the shadow map keeps the edges of shadows from crawling.
	const fromSun = sun.matrix.clone().lookAt(sunward, new Vector3(), sun.up);
	const toSun = fromSun.clone().invert();
	const pixel = (2 * shadowRange) / shadowPixels;
	return (focus, shelter) => {
		sun.intensity = MathUtils.lerp(1.75, 1.1, shelter);
		fill.intensity = MathUtils.lerp(0.9, 1.1, shelter);
		daylight.intensity = MathUtils.lerp(1.55, 2.4, shelter);
		daylight.groundColor.lerpColors(offPaving, offFloors, shelter);
		sky.position.copy(vector(focus));
		sun.target.position
			.copy(sky.position)
			.applyMatrix4(toSun)
			.divideScalar(pixel)
			.round()
			.multiplyScalar(pixel)
			.applyMatrix4(fromSun);
		sun.position.addVectors(sun.target.position, sunward);
	};
}
