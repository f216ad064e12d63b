import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const source = (file) => fileURLToPath(new URL(`src/${file}`, import.meta.url));
const project = (name, maxWorkers, groupOrder) => ({
	extends: true,
	test: { name, include: [`test/${name}/*.test.js`], maxWorkers, sequence: { groupOrder } },
});

export default defineConfig({
	resolve: { alias: { "minstance/three": source("three.ts"), minstance: source("index.ts") } },
	test: {
		// The SDK's tests mostly wait. Chromium renders in software on every core there is, so only one runs.
		projects: [project("sdk", 4, 0), project("page", 1, 1)],
		testTimeout: 180_000,
		hookTimeout: 60_000,
		expect: { poll: { timeout: 40_000, interval: 50 } },
	},
});
