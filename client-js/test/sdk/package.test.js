import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { serve, temporaryFolder } from "../support/server.js";

const root = join(import.meta.dirname, "../..");
const run = (cwd, command, ...args) =>
	promisify(execFile)(command, args, { cwd }).then(
		({ stdout }) => stdout,
		(error) => expect.unreachable(`${error.message}${error.stdout}`),
	);

const typed = `import { type Client, connect, Refusal } from "minstance";
import { toThree } from "minstance/three";
const client: Client = await connect("", { token: "" });
const balance: string = (await client.wallet()).balance;
const point: number[] = toThree(client.persona?.pose.position ?? [0, 0, 0]);
// @ts-expect-error an amount is no number
await client.convert("chair", "STL", { maxPrice: 2.5 });
// @ts-expect-error there is no such error
new Refusal("Oops", balance + point);
`;

test("the packed SDK has types and runs the README's examples in an empty project", async () => {
	const project = temporaryFolder();
	const archive = (await run(root, "npm", "pack", "--silent", "--pack-destination", project)).trim();
	const readme = readFileSync(join(root, "README.md"), "utf8");
	const [, setup] = /```sh\n(npm init.*?)```/s.exec(readme);
	const offline = setup.replace("path/to/", "./").replace(/ ws\b/, ` "${join(root, "node_modules/ws")}"`);
	expect(offline).toContain(archive);
	await run(project, "sh", "-ec", `export npm_config_offline=true npm_config_ignore_scripts=true\n${offline}`);
	const manifest = JSON.parse(readFileSync(join(project, "node_modules/minstance/package.json")));
	expect(manifest.dependencies).toBeUndefined();

	writeFileSync(join(project, "typed.mts"), typed);
	await run(project, join(root, "node_modules/.bin/tsc"), "--strict", "--noEmit", "--module", "nodenext", "typed.mts");
	const adapter = 'import("minstance/three").then(({ toThree }) => console.log(toThree([1, 2, 3]).join()))';
	expect(await run(project, process.execPath, "-e", adapter)).toBe("1,3,-2\n");

	const { url } = await serve({ demo: true });
	const [first, ...later] = [...readme.matchAll(/```js\n(.*?)```/gs)]
		.map(([, code]) => code)
		.filter((code) => !/upload\(file|your own/.test(code));
	expect(later.length).toBe(4);
	const example = first.replace("client.close();", (end) => `${later.map((code) => `{${code}}`).join("")}${end}`);
	const [, name, command] = /Save this as `(.*?)`.*? run `(.*?)`/.exec(readme);
	writeFileSync(join(project, name), example.replace("http://127.0.0.1:7420", url));
	expect(await run(project, "sh", "-c", command)).toContain("Clash with sea-wall");
});
