import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { delimiter, join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { temporaryFolder } from "./server.js";

const folders = [...process.env.PATH.split(delimiter), "/usr/sbin"];
const program = folders.map((folder) => join(folder, "nginx")).find((path) => existsSync(path));
const advice = "nginx is missing: install it (on Debian, apt-get install nginx)";

async function freePort() {
	const server = createServer();
	await once(server.listen(0, "127.0.0.1"), "listening");
	const { port } = server.address();
	await once(server.close(), "close");
	return port;
}

/** Runs nginx with these `location` blocks until the test ends, and returns its origin. */
export async function startNginx({ skip }, locations) {
	if (!program && process.env.CI) throw new Error(advice);
	if (!program) skip(advice);
	const [folder, port] = [temporaryFolder(), await freePort()];
	const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path temporary;`);
	const config = `daemon off; master_process off; pid nginx.pid; events {}
		http {
			access_log off; ${temporary.join(" ")}
			server {
				listen 127.0.0.1:${port};
				proxy_http_version 1.1;
				proxy_set_header Host $http_host;
				proxy_set_header Upgrade $http_upgrade;
				proxy_set_header Connection $http_connection;
				location = /listening { return 204; }
				${locations}
			}
		}`;
	writeFileSync(join(folder, "nginx.conf"), config);
	const child = spawn(program, ["-p", folder, "-c", "nginx.conf", "-e", "stderr"], { stdio: "inherit" });
	onTestFinished(async () => child.kill("SIGKILL") && (await once(child, "exit")));
	const origin = `http://127.0.0.1:${port}`;
	await expect.poll(() => fetch(`${origin}/listening`).then(Boolean, () => false)).toBe(true);
	return origin;
}
