import { expect } from "vitest";
import { profile, test, user, visit } from "../support/browser.js";
import { startNginx } from "../support/nginx.js";
import { startProvider } from "../support/provider.js";
import { operator, serve } from "../support/server.js";

const inside = ({ page }) => page.locator("header .where").waitFor();
const count = (list, value) => list.filter((entry) => entry === value).length;

async function closedWorld(provider, ...more) {
	const server = await serve({ closed: true, more: ["--oidc-issuer", provider.issuer, ...more] });
	provider.redirectURI = `${server.url}/`;
	return server;
}

test("a log-in under a sub-path lasts through a reload and beyond its first JWT, is not copied to another tab, and ends with a log-out", async (testing) => {
	const provider = await startProvider({ seconds: 8 });
	const server = await closedWorld(provider, "--oidc-audience", "page", "--base-path", "/world");
	const origin = await startNginx(testing, `location /world/ { proxy_pass ${server.url}; }`);
	provider.redirectURI = `${origin}/world/`;
	const context = await profile();
	// Only the server's clock may decide when a token ends.
	await context.addInitScript(() => {
		const now = Date.now;
		Date.now = () => now() + 5 * 3600_000;
	});
	const dora = await visit(context, `${origin}/world`);
	const sockets = [];
	dora.page.on("websocket", (socket) => {
		const frames = [];
		sockets.push(frames);
		socket.on("framereceived", ({ payload }) => typeof payload === "string" && frames.push(JSON.parse(payload)));
	});
	await dora.sees("Log in to enter.");
	await dora.click("Log in");
	await inside(dora);
	provider.seconds = 3600;
	expect(dora.page.url()).toBe(provider.redirectURI);
	const lastsLong = ({ type, expires }) => type === "renewed" && Date.parse(expires) > Date.now() + 60_000;
	await expect.poll(() => sockets[0].some(lastsLong)).toBe(true);

	await dora.page.reload();
	await inside(dora);
	expect([sockets.length, sockets[1][0].process]).toEqual([2, sockets[0][0].process]);
	expect(count(provider.asked, "authorization_code")).toBe(1);
	const [copy] = await Promise.all([context.waitForEvent("page"), dora.page.evaluate(() => void open("."))]);
	await user(copy).sees("Log in to enter.");
	await copy.close();

	await dora.click("Log out");
	await dora.sees("Log in to enter.");
	expect([count(provider.asked, "/logout"), provider.refreshTokens.size]).toEqual([1, 0]);
	expect(await dora.page.evaluate(() => sessionStorage.length + localStorage.length)).toBe(0);
});

test("a log-in that goes wrong says why, and lets nobody in", async () => {
	const provider = await startProvider();
	const server = await closedWorld(provider, "--oidc-audience", "page");
	const dora = await visit(await profile({ excused: /status of 400/ }), server.url);
	const faults = {
		denied: "refused: <b>Dora</b> said no (access_denied).",
		state: "This log-in was not begun in this tab.",
		verifier: "refused: the verifier is wrong (invalid_grant).",
		nonce: 'unexpected ID Token "nonce" claim value',
	};
	for (const [fault, words] of Object.entries(faults)) {
		provider.fault = fault;
		await dora.click("Log in");
		await dora.sees(words);
		expect(dora.page.url()).toBe(provider.redirectURI);
	}
	const { processes } = await (await server.enter(operator)).http("/operator/processes");
	expect(processes.filter(({ subject }) => subject)).toEqual([]);
});

test("an access token for another audience works, a provider that is away is waited for, and one that renews no more ends the visit", async () => {
	const provider = await startProvider({ seconds: 5, logsOut: false });
	const server = await closedWorld(provider, "--oidc-audience", "api", "--oidc-client-id", "page");
	const dora = await visit(await profile({ excused: /status of (400|401|503)/ }), server.url);
	await dora.click("Log in");
	await inside(dora);
	provider.fault = "away";
	await dora.sees("Reconnecting…");
	provider.refreshTokens.clear();
	provider.fault = undefined;
	await dora.sees("Your log-in has expired");
	await dora.click("Log out");
	provider.fault = "denied";
	await dora.click("Log in");
	await dora.sees("said no");
	// The provider has no log-out of its own, so it is told to ask who it is.
	expect(provider.prompts).toEqual([undefined, "login"]);
});
