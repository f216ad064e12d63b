import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const source = (file) => fileURLToPath(new URL(`src/${file}`, import.meta.url));

export default defineConfig({
	resolve: { alias: { "minstance/three": source("three.ts"), minstance: source("index.ts") } },
	test: {
		// One Chromium at a time: it renders in software, on every core there is.
		fileParallelism: false,
		testTimeout: 120_000,
		hookTimeout: 120_000,
		expect: { poll: { timeout: 40_000, interval: 25 } },
	},
});
