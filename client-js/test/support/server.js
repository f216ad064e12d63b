import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { promisify } from "node:util";
import { connect } from "minstance";
import { onTestFinished } from "vitest";
import { WebSocket } from "ws";

export const binary = resolve(process.env.MINSTANCE_BIN ?? join(import.meta.dirname, "../../../bin/minstance"));
export const keeper = { token: "token-of-the-keeper" };
export const robot = { token: "token-of-the-robot", persona: false };
export const operator = { token: "token-of-the-operator" };

export function temporaryFolder() {
	const folder = mkdtempSync(join(tmpdir(), "minstance-js-"));
	onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
	return folder;
}

/** Connects the SDK until the test ends. */
export async function enter(url, options) {
	const client = await connect(url, { WebSocket, ...options });
	onTestFinished(() => client.close());
	return client;
}

function worldFile(closed) {
	const file = join(temporaryFolder(), "world.yaml");
	const text = readFileSync(join(import.meta.dirname, "world.yaml"), "utf8");
	writeFileSync(file, closed ? text.replace("registration: open", "registration: closed") : text);
	return file;
}

/** Writes a world file, which JSON will do for, beside the files that it names. */
function writtenWorld({ world, files }) {
	const folder = temporaryFolder();
	for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
	writeFileSync(join(folder, "world.yaml"), JSON.stringify(world));
	return join(folder, "world.yaml");
}

function listening(child) {
	return new Promise((resolve, reject) => {
		let output = "";
		const read = (text) => {
			output += text;
			const url = /listening on (\S+)\n/.exec(output)?.[1];
			if (url) resolve(url);
		};
		child.stdout.on("data", read);
		child.stderr.on("data", read);
		child.on("exit", () => reject(new Error(`the server ended:\n${output}`)));
	});
}

/** Runs the real binary until the test ends: on world.yaml, on a `world` with its `files`, or on its own `demo`. */
export async function serve({ limits = [], closed = false, demo = false, world, files = {}, more = [] } = {}) {
	if (!existsSync(binary)) throw new Error(`${binary} is missing: run "make build", or set MINSTANCE_BIN`);
	const flags = ["--data", temporaryFolder(), "--operator-token", operator.token, ...more];
	flags.push(...limits.flatMap((limit) => ["--limit", limit]));
	const file = world && writtenWorld({ world, files });
	if (file) flags.push("--world", file);
	else if (!demo) flags.push("--world", worldFile(closed));
	let child;
	const server = {
		async start() {
			const address = server.url ? new URL(server.url).host : "127.0.0.1:0";
			child = spawn(binary, ["serve", "--listen", address, ...flags]);
			server.url = await listening(child);
		},
		async stop(signal = "SIGTERM") {
			if (child.kill(signal)) await once(child, "exit");
		},
		/** Has the running server take an edited `world`, and any files that have changed. */
		async apply(edited, changed = {}) {
			for (const [name, content] of Object.entries(changed)) writeFileSync(join(dirname(file), name), content);
			writeFileSync(file, JSON.stringify(edited));
			await promisify(execFile)(binary, ["apply", "--url", server.url, "--token", operator.token, file]);
		},
		enter: (options) => enter(server.url, typeof options === "string" ? { name: options } : options),
	};
	onTestFinished(() => server.stop("SIGKILL"));
	await server.start();
	return server;
}

/** The events of one type, as they come. */
export function record(emitter, type) {
	const events = [];
	emitter.on(type, (event) => events.push(event));
	return events;
}
