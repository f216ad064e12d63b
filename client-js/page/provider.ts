// Talks to an OpenID Connect provider, as a public client: the code flow with PKCE.
// It is loaded only when someone logs in.
import * as oauth from "oauth4webapi";
import { worldURL } from "./address.js";

/** The `login` of the server's capabilities. */
export interface LoginSettings {
	issuer: string;
	audience: string;
	client: string;
	scope?: string;
}

/** The secrets that tie the provider's answer to the tab that asked. */
export interface Attempt {
	state: string;
	nonce: string;
	verifier: string;
}

/** What the provider has given. */
export interface Grant {
	/** The token for the world. */
	jwt: string;
	idToken?: string;
	refreshToken?: string;
	/** When `jwt` came, by this machine's clock, and how long it lasts from then. Both are in milliseconds. */
	received: number;
	lifetime: number;
}

/** Milliseconds that the provider has for each answer. */
const answerTime = 10_000;
/** The world's server judges a token's times. This machine's clock may be any number of seconds off. */
const anyTime = Number.MAX_SAFE_INTEGER;

const hostOf = (settings: LoginSettings) => new URL(settings.issuer).host;
/** The server accepts an issuer without HTTPS only on its own machine. */
const allowsHTTP = (settings: LoginSettings) => settings.issuer.startsWith("http:");

function requestOptions(settings: LoginSettings) {
	return { signal: AbortSignal.timeout(answerTime), [oauth.allowInsecureRequests]: allowsHTTP(settings) };
}

/** Puts a failure into words that name the provider. */
function explained(settings: LoginSettings, error: unknown): Error {
	const provider = `the log-in provider at ${hostOf(settings)}`;
	if (error instanceof oauth.AuthorizationResponseError || error instanceof oauth.ResponseBodyError) {
		const details = error.error_description ? `${error.error_description} (${error.error})` : error.error;
		return new Error(`${provider} refused: ${details}`);
	}
	if (error instanceof TypeError || error instanceof DOMException) {
		return new Error(`${provider} cannot be reached, or does not allow requests from ${location.origin}`);
	}
	return new Error(`${provider} gave an answer that cannot be used: ${error instanceof Error ? error.message : error}`);
}

type Step<T> = (server: oauth.AuthorizationServer, client: oauth.Client) => Promise<T>;

/** Reads the provider's description, and takes one step with it. */
async function withProvider<T>(settings: LoginSettings, step: Step<T>): Promise<T> {
	try {
		const issuer = new URL(settings.issuer);
		const description = await oauth.discoveryRequest(issuer, requestOptions(settings));
		const server = await oauth.processDiscoveryResponse(issuer, description);
		return await step(server, { client_id: settings.client, [oauth.clockTolerance]: anyTime });
	} catch (error) {
		throw explained(settings, error);
	}
}

/** An address at the provider to send the browser to. */
function pageAt(settings: LoginSettings, endpoint: string, parameters: Record<string, string | undefined>): string {
	const url = new URL(endpoint);
	oauth.checkProtocol(url, !allowsHTTP(settings));
	for (const [name, value] of Object.entries(parameters)) if (value) url.searchParams.set(name, value);
	return url.href;
}

/** Returns where to send the browser. With `askAgain`, the provider may not let in whoever it still knows. */
export function begin(settings: LoginSettings, askAgain: boolean): Promise<{ url: string; attempt: Attempt }> {
	return withProvider(settings, async (server) => {
		if (!server.authorization_endpoint) throw new Error("it names no authorization_endpoint");
		const attempt = {
			state: oauth.generateRandomState(),
			nonce: oauth.generateRandomNonce(),
			verifier: oauth.generateRandomCodeVerifier(),
		};
		// Many providers give a refresh token only for this scope, and others refuse a scope that they lack.
		const offline = server.scopes_supported?.includes("offline_access") ? " offline_access" : "";
		const url = pageAt(settings, server.authorization_endpoint, {
			response_type: "code",
			client_id: settings.client,
			redirect_uri: worldURL,
			scope: settings.scope ?? `openid profile${offline}`,
			audience: settings.audience === settings.client ? undefined : settings.audience,
			prompt: askAgain ? "login" : undefined,
			state: attempt.state,
			nonce: attempt.nonce,
			code_challenge: await oauth.calculatePKCECodeChallenge(attempt.verifier),
			code_challenge_method: "S256",
		});
		return { url, attempt };
	});
}

/** Returns nothing if the answer has no token for the world. */
function grantOf(settings: LoginSettings, answer: oauth.TokenEndpointResponse, earlier?: Grant): Grant | undefined {
	// An ID token is always for the client, so another audience takes the access token.
	const byIDToken = settings.audience === settings.client;
	const jwt = byIDToken ? answer.id_token : answer.access_token;
	if (!jwt) return undefined;
	const claims = oauth.getValidatedIdTokenClaims(answer);
	const idSeconds = claims && claims.exp - claims.iat;
	const seconds = byIDToken ? idSeconds : (answer.expires_in ?? idSeconds);
	return {
		jwt,
		idToken: answer.id_token ?? earlier?.idToken,
		refreshToken: answer.refresh_token ?? earlier?.refreshToken,
		received: Date.now(),
		lifetime: seconds === undefined ? (earlier?.lifetime ?? 0) : seconds * 1000,
	};
}

/** Checks what the browser has come back with, and trades its code for tokens. */
export function finish(settings: LoginSettings, returned: URLSearchParams, attempt: Attempt): Promise<Grant> {
	return withProvider(settings, async (server, client) => {
		const code = oauth.validateAuthResponse(server, client, returned, attempt.state);
		const response = await oauth.authorizationCodeGrantRequest(
			server,
			client,
			oauth.None(),
			code,
			worldURL,
			attempt.verifier,
			requestOptions(settings),
		);
		const expected = { expectedNonce: attempt.nonce, requireIdToken: true };
		const grant = grantOf(settings, await oauth.processAuthorizationCodeResponse(server, client, response, expected));
		if (!grant) throw new Error("it has no token");
		return grant;
	});
}

/** Resolves with nothing if the provider will give no more. It rejects if a later try may succeed. */
export function refresh(settings: LoginSettings, grant: Grant, token: string): Promise<Grant | undefined> {
	return withProvider(settings, async (server, client) => {
		const response = await oauth.refreshTokenGrantRequest(
			server,
			client,
			oauth.None(),
			token,
			requestOptions(settings),
		);
		if ([400, 401, 403].includes(response.status)) return undefined;
		return grantOf(settings, await oauth.processRefreshTokenResponse(server, client, response), grant);
	});
}

/** Gives up a grant. Returns where to send the browser to log out, if the provider has such a page. */
export function end(settings: LoginSettings, { refreshToken, idToken }: Grant): Promise<string | undefined> {
	return withProvider(settings, async (server, client) => {
		if (refreshToken && server.revocation_endpoint) {
			// The tab has forgotten the token in any case, so a failure must not stop the log-out.
			await oauth
				.revocationRequest(server, client, oauth.None(), refreshToken, requestOptions(settings))
				.catch(() => {});
		}
		const parameters = { client_id: settings.client, id_token_hint: idToken, post_logout_redirect_uri: worldURL };
		return server.end_session_endpoint && pageAt(settings, server.end_session_endpoint, parameters);
	});
}
