import { generateKeyPairSync, sign } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { record, serve } from "../support/server.js";

/** Serves a world that trusts a mock OpenID Connect provider. `jwt` makes a token that lasts so many seconds. */
async function serveWithProvider() {
	const { publicKey, privateKey } = generateKeyPairSync("ed25519");
	const provider = createServer((_, response) => {
		response.setHeader("Content-Type", "application/json");
		response.end(JSON.stringify({ issuer, jwks_uri: issuer, keys: [publicKey.export({ format: "jwk" })] }));
	});
	await once(provider.listen(0, "127.0.0.1"), "listening");
	onTestFinished(() => provider.close());
	const issuer = `http://127.0.0.1:${provider.address().port}`;
	const part = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");
	const jwt = (seconds) => {
		const exp = Math.ceil(Date.now() / 1000) + seconds;
		const text = `${part({ alg: "EdDSA" })}.${part({ iss: issuer, aud: "world", sub: "dora", exp })}`;
		return `${text}.${sign(null, Buffer.from(text), privateKey).toString("base64url")}`;
	};
	return { jwt, server: await serve({ more: ["--oidc-issuer", issuer, "--oidc-audience", "world"] }) };
}

test("a socket outlives its JWT only if a function gives a fresh one", async () => {
	const [renewing, fixed] = await Promise.all([serveWithProvider(), serveWithProvider()]);
	let asked = 0;
	const kept = await renewing.server.enter({ token: () => renewing.jwt(asked++ === 0 ? 5 : 3600) });
	const drops = record(kept, "dropped");
	const ends = record(await fixed.server.enter({ token: fixed.jwt(6) }), "closed");
	await expect.poll(() => ends.length, { timeout: 30_000 }).toBe(1);
	expect(ends[0].code).toBe("unauthorised");
	expect(ends[0].message).toContain("expired");
	expect([kept.connected, asked, drops]).toEqual([true, 2, []]);
});
