import { DoubleSide, MeshLambertMaterial } from "three";

const vertexHead = "varying vec3 vMetres;";
const vertexBody = `
	vMetres = transformed * vec3(length(modelMatrix[0].xyz), length(modelMatrix[1].xyz), length(modelMatrix[2].xyz));`;

const fragmentBody = `
	float rise = (vec4(normal, 0.0) * viewMatrix).y;
	diffuseColor.rgb *= mix(vec3(1.0), vec3(0.62, 0.56, 0.48), smoothstep(0.5, 0.75, rise));

	// A face that is seen edge-on is darker, which parts two walls that get the same light.
	diffuseColor.rgb *= 0.72 + 0.28 * abs(dot(normal, normalize(vViewPosition)));

	// A line a metre, but none along the axis that the face looks down, where it would cover all or nothing.
	vec3 facing = abs(normalize(cross(dFdx(vMetres), dFdy(vMetres))));
	vec3 pixel = fwidth(vMetres) + 1e-5;
	vec3 line = 1.0 - smoothstep(vec3(0.0), pixel + 0.008, abs(fract(vMetres + 0.37) - 0.5));
	line *= step(facing, vec3(0.7)) * (1.0 - smoothstep(0.02, 0.12, pixel));
	diffuseColor.rgb *= 1.0 - 0.2 * max(line.x, max(line.y, line.z));`;

/**
 * The look of a model that names no material. In one flat colour a room would be a blank, so floors
 * are darker than walls, and faint joints a metre apart show depth and movement.
 */
export function plaster(): MeshLambertMaterial {
	const material = new MeshLambertMaterial({ color: "#efe9df", flatShading: true, side: DoubleSide });
	material.onBeforeCompile = (shader) => {
		shader.vertexShader = `${vertexHead}\n${shader.vertexShader}`.replace(
			"#include <project_vertex>",
			`$&${vertexBody}`,
		);
		shader.fragmentShader = `${vertexHead}\n${shader.fragmentShader}`.replace(
			"#include <normal_fragment_maps>",
			`$&${fragmentBody}`,
		);
	};
	return material;
}
