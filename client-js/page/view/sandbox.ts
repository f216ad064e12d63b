// A worker that runs the script whose blob: URL follows the # of its own URL; see decoders.ts.
declare function importScripts(url: string): void;

importScripts(location.hash.slice(1));

export {};
