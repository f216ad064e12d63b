// A browser never tells a page why a request failed: a server that is down and one that
// refuses the page's origin look the same. These find out, for an error that names the cause.

/** Milliseconds that each question may take. */
const probeTime = 3000;

/** The status of a route, or nothing if there is no answer that this page may read. */
async function statusOf(url: string): Promise<number | undefined> {
	try {
		return (await fetch(url, { method: "HEAD", signal: AbortSignal.timeout(probeTime) })).status;
	} catch {
		return undefined;
	}
}

/** Words for a server that is up and does not allow this page, if that is the case. */
async function refusalOfOrigin(base: string): Promise<string | undefined> {
	const origin = globalThis.location?.origin;
	if (!origin || origin === new URL(base).origin) return undefined;
	// A page of any origin may read the schema. Only an allowed one may read the other.
	const isUp = (await statusOf(`${base}/world.schema.json`)) === 200;
	if (!isUp || (await statusOf(`${base}/healthz`)) !== undefined) return undefined;
	const refused = `${base} does not allow pages from ${origin}`;
	if (!origin.startsWith("http"))
		return `${refused}: serve this page over HTTP, and name its origin in the server's --origins`;
	return `${refused}: start the server with --origins ${origin}`;
}

/** Why a request to the server at `base` got no answer. */
export async function whyNoAnswer(base: string): Promise<string> {
	return (await refusalOfOrigin(base)) ?? `${base} cannot be reached`;
}

/** Why the first socket to `url` did not open. */
export async function whyNoSocket(url: string): Promise<string> {
	const base = url.replace(/^ws/, "http").replace(/\/ws$/, "");
	const status = await statusOf(`${base}/healthz`);
	if (status === 200) {
		const advice = "a proxy must pass on the headers Upgrade, Connection and Host, or --origins must name this page";
		return `${url} cannot be reached, though the server answers HTTP: ${advice}`;
	}
	if (status !== undefined) return `${url} cannot be reached: HTTP requests get the status ${status}`;
	return (await refusalOfOrigin(base)) ?? `${url} cannot be reached`;
}
