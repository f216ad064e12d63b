import { createHash, generateKeyPairSync, randomUUID, sign } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";

/** Serves HTTP on loopback until the test ends, and returns its origin. */
export async function listen(handle) {
	const server = createServer(handle);
	await once(server.listen(0, "127.0.0.1"), "listening");
	onTestFinished(() => void server.close().closeAllConnections());
	return `http://127.0.0.1:${server.address().port}`;
}

const part = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");

/**
 * An OpenID Connect provider with the one public client "page" and the one user Dora, as strict as a real one.
 * A code and a refresh token each work once. Its token endpoint has an origin of its own, as some providers' has.
 */
export async function startProvider({ seconds = 3600, logsOut = true } = {}) {
	const { publicKey, privateKey } = generateKeyPairSync("ed25519");
	const [codes, refreshTokens] = [new Map(), new Map()];
	const provider = {
		seconds,
		/** The one address that the client has registered. */
		redirectURI: "",
		/** What a test may make go wrong. */
		fault: undefined,
		/** The paths that were asked for, with each grant's type. */
		asked: [],
		prompts: [],
		refreshTokens,
	};

	const jwt = (claims) => {
		const iat = Math.floor(Date.now() / 1000);
		const common = { iss: provider.issuer, sub: "dora", name: "Dora", iat, exp: iat + provider.seconds };
		const signed = `${part({ alg: "EdDSA" })}.${part({ ...common, ...claims })}`;
		return `${signed}.${sign(null, Buffer.from(signed), privateKey).toString("base64url")}`;
	};
	const tokensFor = ({ nonce, audience, scope }) => {
		const refresh_token = scope.includes("offline_access") ? randomUUID() : undefined;
		if (refresh_token) refreshTokens.set(refresh_token, { audience, scope });
		const id_token = jwt({ aud: "page", nonce: provider.fault === "nonce" ? "another" : nonce });
		const access_token = audience ? jwt({ aud: audience }) : "opaque";
		return { token_type: "Bearer", access_token, expires_in: provider.seconds, id_token, refresh_token };
	};
	const take = (secrets, key) => {
		const found = secrets.get(key);
		secrets.delete(key);
		return found;
	};
	const refusal = (error_description) => ({ status: 400, json: { error: "invalid_grant", error_description } });

	const routes = {
		"/.well-known/openid-configuration": () => ({
			json: {
				issuer: provider.issuer,
				jwks_uri: `${provider.issuer}/keys`,
				authorization_endpoint: `${provider.issuer}/authorize`,
				token_endpoint: `${api}/token`,
				revocation_endpoint: `${api}/revoke`,
				end_session_endpoint: logsOut ? `${provider.issuer}/logout` : undefined,
				scopes_supported: ["openid", "profile", "offline_access"],
				id_token_signing_alg_values_supported: ["EdDSA"],
			},
		}),
		"/keys": () => ({ json: { keys: [publicKey.export({ format: "jwk" })] } }),
		"/authorize": (asked) => {
			const known = asked.client_id === "page" && asked.redirect_uri === provider.redirectURI;
			const safe = asked.response_type === "code" && asked.code_challenge_method === "S256" && asked.nonce;
			if (!known || !safe || !asked.scope.includes("openid")) return refusal(JSON.stringify(asked));
			provider.prompts.push(asked.prompt);
			const code = randomUUID();
			codes.set(code, provider.fault === "verifier" ? { ...asked, code_challenge: "another" } : asked);
			const denial = { error: "access_denied", error_description: "<b>Dora</b> said no" };
			const state = provider.fault === "state" ? "another" : asked.state;
			const answer = new URLSearchParams({ ...(provider.fault === "denied" ? denial : { code }), state });
			return { location: `${asked.redirect_uri}?${answer}` };
		},
		"/token": (sent) => {
			if (provider.fault === "away") return { status: 503, json: {} };
			if (sent.client_id !== "page") return refusal("no such client");
			if (sent.grant_type === "refresh_token") {
				const granted = take(refreshTokens, sent.refresh_token);
				return granted ? { json: tokensFor(granted) } : refusal("no such refresh token");
			}
			const asked = take(codes, sent.code);
			if (!asked || asked.redirect_uri !== sent.redirect_uri) return refusal("no such code for this address");
			const challenge = createHash("sha256").update(sent.code_verifier).digest("base64url");
			return challenge === asked.code_challenge ? { json: tokensFor(asked) } : refusal("the verifier is wrong");
		},
		"/revoke": ({ token }) => {
			refreshTokens.delete(token);
			return { json: {} };
		},
		"/logout": ({ id_token_hint, post_logout_redirect_uri: location }) =>
			id_token_hint && location === provider.redirectURI ? { location } : refusal("no such address"),
	};

	const handle = async (request, response) => {
		const url = new URL(request.url, provider.issuer);
		const values = Object.fromEntries(new URLSearchParams((await text(request)) || url.search));
		provider.asked.push(values.grant_type ?? url.pathname);
		const { status = 200, json, location } = routes[url.pathname]?.(values) ?? { status: 404 };
		const headers = { "Content-Type": "application/json", "Access-Control-Allow-Origin": "*" };
		response.writeHead(location ? 302 : status, location ? { location } : headers).end(JSON.stringify(json));
	};
	const api = await listen(handle);
	provider.issuer = await listen(handle);
	return provider;
}
