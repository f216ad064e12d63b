import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { profile, test, visit } from "../support/browser.js";
import { startNginx } from "../support/nginx.js";
import { listen } from "../support/provider.js";
import { operator, serve } from "../support/server.js";

const root = join(import.meta.dirname, "../..");
const inside = ({ page }) => page.locator("header .where").waitFor();

/** A closed world with a mesh, which makes the page load Data, more of its own files, and a worker. */
const gallery = {
	world: {
		id: "gallery",
		persona: { spawn: "hall" },
		"m-locations": [{ id: "hall", min: [-9, -9, 0], max: [9, 9, 9], public: ["MM-Move"] }],
		items: [{ id: "art/sail", file: "sail.obj", body: "mesh", at: "hall", position: [4, 0, 0] }],
	},
	files: { "sail.obj": "v 0 0 0\nv 0 2 0\nv 1 0 1\nf 1 2 3\n" },
};

/** The page's files as they were loaded: their names, and the bytes that each took on the network. */
function transfers({ page }) {
	const entries = () => [...performance.getEntriesByType("navigation"), ...performance.getEntriesByType("resource")];
	const isFile = ({ name, entryType }) => entryType === "navigation" || /assets.*\.(js|css)$/.test(name);
	return page.evaluate(`(${entries})().map((entry) => entry.toJSON())`).then((all) => all.filter(isFile));
}

test("worlds under sub-paths of one origin work, are cached, and never get each other's tokens", async (testing) => {
	const [whole, stripped, top] = await Promise.all([
		serve({ ...gallery, more: ["--base-path", "/world"] }),
		serve(),
		serve(),
	]);
	// The second takes the sub-path off, and answers without the final slash too, as some proxies do.
	const origin = await startNginx(
		testing,
		`location /world/ { proxy_pass ${whole.url}; }
		location /other/ { proxy_pass ${stripped.url}/; }
		location = /other { proxy_pass ${stripped.url}/; }
		location / { proxy_pass ${top.url}; }`,
	);
	const { token: invitation } = await (await whole.enter(operator)).http("/operator/invitations", {});
	const context = await profile();
	const ada = await visit(context, "about:blank");
	const sent = [];
	context.on("request", (request) => sent.push([request.url(), request.headers().authorization]));
	ada.page.on("websocket", (socket) => socket.once("framesent", ({ payload }) => sent.push([socket.url(), payload])));
	const enter = async (name) => {
		await ada.page.getByLabel("Your name").waitFor();
		expect([await ada.text(".problem"), await ada.page.getByText("Continue as").count()]).toEqual(["", 0]);
		await ada.page.getByLabel("Your name").fill(name);
		await ada.click("Enter");
		await inside(ada);
	};

	await ada.page.goto(`${origin}/world#invite=${invitation}`);
	await enter("Ada");
	await ada.click("Help");
	await expect.poll(() => ada.drawn("solid meshes")).toBe(1);
	expect(sent.filter(([url]) => !/^(blob|data):/.test(url) && !url.includes("/world"))).toEqual([]);
	const script = (await transfers(ada)).find(({ name }) => name.endsWith("page.js"));
	expect(script.transferSize).toBeLessThan(script.decodedBodySize / 2);
	const token = await ada.page.evaluate(() => Object.values(sessionStorage)[0]);

	await ada.page.goto(`${origin}/other`);
	await enter("Bo");
	expect(ada.page.url()).toBe(`${origin}/other/`);
	await ada.page.goto(origin);
	await enter("Cy");
	const leaks = sent.filter(([url, secret]) => secret?.includes(token) && !url.includes("/world/"));
	expect([token.length > 20, leaks]).toEqual([true, []]);

	await ada.page.goto(`${origin}/world/`);
	await ada.page.locator("header").getByText("Ada").waitFor();
	const bytes = (await transfers(ada)).reduce((sum, { transferSize }) => sum + transferSize, 0);
	expect(bytes).toBeLessThan(1000);
});

/** Serves the README's example page as it is written, beside the packages that it names. */
async function serveExample(serverURL) {
	const [, page] = /```html\n(.*?)```/s.exec(readFileSync(join(root, "README.md"), "utf8"));
	const sdk = await buildSDK();
	return listen((request, response) => {
		const path = request.url.replace("/node_modules/minstance/dist/", "");
		const isPage = path === "/";
		response.setHeader("Content-Type", isPage ? "text/html" : "text/javascript");
		if (isPage) response.end(page.replace("http://127.0.0.1:7420", serverURL()));
		else if (path.startsWith("/node_modules/three/")) response.end(readFileSync(join(root, path)));
		else response.end(sdk.get(path));
	});
}

/** The SDK's modules by their names. They are made here, since another test rewrites dist/. */
async function buildSDK() {
	const { build } = await import("esbuild");
	const options = { entryPoints: [join(root, "src/*.ts")], outdir: "/", write: false, target: "es2022" };
	return new Map((await build(options)).outputFiles.map(({ path, text }) => [path.slice(1), text]));
}

test("the README's page is one Process through reloads, and on a refused origin is told of --origins", async () => {
	let server;
	const [allowed, refused] = [await serveExample(() => server.url), await serveExample(() => server.url)];
	server = await serve({ more: ["--origins", allowed] });
	const admin = await server.enter(operator);
	const adas = async () => (await admin.http("/operator/processes")).processes.filter(({ name }) => name === "Ada");
	const { page } = await visit(await profile({ excused: /CORS|ERR_FAILED|WebSocket|--origins/ }), allowed);
	await page.locator("canvas").waitFor();
	await page.reload();
	await page.locator("canvas").waitFor();
	const traced = (url) => fetch(`${url}/healthz`, { headers: { traceparent: "00-1-2-01" } }).then(({ ok }) => ok);
	expect(await page.evaluate(traced, server.url)).toBe(true);

	await page.goto(`${refused}/blank`);
	// As text, or Vitest would rewrite the import.
	const failures = await page.evaluate(`import("/node_modules/minstance/dist/index.js").then(({ connect }) =>
		Promise.all([{ name: "Ada" }, { token: "any" }].map((how) => connect("${server.url}", how).catch(String))))`);
	const sentence = `ConnectionError: ${server.url} does not allow pages from ${refused}: start the server with --origins ${refused}`;
	expect(failures).toEqual([sentence, sentence]);
	expect((await adas()).length).toBe(1);
});
