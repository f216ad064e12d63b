import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { delimiter, dirname, join, resolve } from "node:path";
import { expect, onTestFinished } from "vitest";
import { profile, test } from "../support/browser.js";
import { binary, temporaryFolder } from "../support/server.js";

const checkout = resolve(import.meta.dirname, "../../..");

async function freePort() {
	const listener = createServer().listen(0, "127.0.0.1");
	await once(listener, "listening");
	const { port } = listener.address();
	await once(listener.close(), "close");
	return port;
}

/** Each block of code, with the paragraphs before and after it. */
function blocksOf(text) {
	const blocks = text.matchAll(
		/(?<=(?<before>[^\n]+)\n\n)```(?<language>\w+)\n(?<code>.*?)```\n\n(?=(?<after>[^\n]+))/gs,
	);
	return [...blocks].map((block) => block.groups);
}

/** Runs commands until they end or, if they are to go on, until they print that they are ready. */
async function run(commands, folder, ready) {
	const env = { ...process.env, MINSTANCE: checkout, PATH: dirname(binary) + delimiter + process.env.PATH };
	const child = spawn("sh", ["-ec", ready ? `exec ${commands}` : commands], { cwd: folder, env });
	onTestFinished(() => child.kill("SIGKILL"));
	let output = "";
	for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += text));
	if (ready) await expect.poll(() => output).toContain(ready);
	else expect((await once(child, "close"))[0], output).toBe(0);
	return output;
}

test("the tutorial does what it says, from an empty folder", async () => {
	const [worldPort, pagePort] = [await freePort(), await freePort()];
	const text = readFileSync(join(checkout, "docs/tutorial.md"), "utf8");
	const folder = temporaryFolder();
	let checked = 0;
	for (const { before, language, code, after } of blocksOf(
		text.replace(/7420|8000/g, (port) => (port === "7420" ? worldPort : pagePort)),
	)) {
		const file = /[Ss]ave this as `(.+?)`/.exec(before)?.[1];
		if (file) writeFileSync(join(folder, file), code);
		if (language !== "sh") continue;
		const output = await run(code, folder, /^Once it prints `(.+?)`/.exec(after)?.[1]);
		for (const [, quoted] of after.startsWith("It prints") ? after.matchAll(/`(.+?)`/g) : []) {
			expect(output).toContain(quoted);
			checked++;
		}
	}
	expect(checked).toBe(3);

	const page = await (await profile()).newPage();
	await page.goto(`http://127.0.0.1:${pagePort}`);
	await page.getByText("hedge is at 0.0, 0.0, 0.0").waitFor();
	await page.getByText("Gardener is at 0.0, 3.0, 0.3").waitFor();
});
