// Tells a program of the options that it gives in vain.

const told = new Set<string>();

/** Says once, on the console, that something which was asked for is not done. */
export function warn(sentence: string): void {
	if (told.has(sentence)) return;
	told.add(sentence);
	console.warn(`minstance: ${sentence}`);
}

/**
 * Warns of each member of `given` that a method does not read. It does not throw, since a program that
 * has always passed one must go on working. An Item or a Command may stand for a pose, whatever else it has.
 */
export function heed(method: string, given: object | undefined, known: readonly string[]): void {
	if (!given || ("id" in given && "position" in given)) return;
	for (const [name, value] of Object.entries(given)) {
		if (value === undefined || known.includes(name)) continue;
		warn(`${method} ignores the option "${name}". It takes ${known.join(", ")}.`);
	}
}
