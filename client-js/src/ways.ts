// Asks the server what lies along a ray, and how to walk somewhere.
import type { Vec3 } from "./types.js";

/** The first solid thing that a ray meets. The normal faces the ray. */
export interface RayHit {
	item: string;
	distance: number;
	normal: Vec3;
}

export interface RayOptions {
	/** Metres. */
	range?: number;
	/** Look among the R-Items. */
	real?: boolean;
}

export interface Route {
	walkable: boolean;
	length: number;
	/** It starts on the ground beneath the Item, and each point is a Walk from the last. Empty if there is no way. */
	path: Vec3[];
}

export interface RouteOptions {
	/** Whose body must get through. The caller's Persona by default. */
	item?: string;
	/** Accept an end that is this many metres from the place. */
	within?: number;
}

type Get = (path: string) => Promise<unknown>;

function query(values: Record<string, Vec3 | string | number | boolean | undefined>): URLSearchParams {
	const given = Object.entries(values).filter(([, value]) => value !== undefined);
	return new URLSearchParams(given.map(([name, value]) => [name, String(value)]));
}

export async function castRay(get: Get, from: Vec3, direction: Vec3, options: RayOptions): Promise<RayHit | undefined> {
	const { range, real } = options;
	const answer = (await get(`/ray?${query({ from, direction, range, real })}`)) as Partial<RayHit>;
	return answer.distance === undefined ? undefined : (answer as RayHit);
}

export async function findRoute(get: Get, to: Vec3, { item, within }: RouteOptions): Promise<Route> {
	const answer = (await get(`/route?${query({ item, to, within })}`)) as Partial<Route>;
	return { walkable: answer.walkable ?? false, length: answer.length ?? 0, path: answer.path ?? [] };
}
