// Where the world is. A proxy may serve it under a sub-path, so no path in the page begins with a slash.

/** Such as "/" or "/world/". */
export const worldPath = location.pathname.replace(/\/?$/, "/");

/** The address of the page, and the base of the server's routes. It ends with a slash. */
export const worldURL = location.origin + worldPath;

export const iconURL = new URL("icon.svg", import.meta.url).href;
