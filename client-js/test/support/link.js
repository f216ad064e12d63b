import { once } from "node:events";
import { connect, createServer } from "node:net";
import { onTestFinished } from "vitest";

/** A TCP relay in front of a server, which delays each direction by `delay` ± `jitter` milliseconds. */
export async function relay(url, { delay = 0, jitter = 0 } = {}) {
	const sockets = new Set();
	const deaf = new WeakSet();
	const pipe = (from, to) => {
		let queue = Promise.resolve();
		const later = (act) => {
			const due = new Promise((resolve) => setTimeout(resolve, delay + jitter * (2 * Math.random() - 1)));
			queue = Promise.all([queue, due]).then(act);
		};
		sockets.add(from.setNoDelay());
		from.on("data", (bytes) => deaf.has(to) || later(() => to.write(bytes)));
		from.on("close", () => deaf.has(to) || later(() => to.end()));
		from.on("error", () => {});
	};
	const clients = new Set();
	const listener = createServer((client) => {
		const server = connect(new URL(url).port, "127.0.0.1");
		clients.add(client);
		pipe(client, server);
		pipe(server, client);
	});
	const cut = () => {
		for (const socket of sockets) socket.destroy();
	};
	await once(listener.listen(0, "127.0.0.1"), "listening");
	onTestFinished(() => {
		listener.close();
		cut();
	});
	return {
		url: `http://127.0.0.1:${listener.address().port}`,
		cut,
		/** The clients that are connected now hear nothing more, not even a close. */
		deafen() {
			for (const client of clients) deaf.add(client);
		},
	};
}
