import { expect } from "vitest";
import { profile, test, visit } from "../support/browser.js";
import { operator, serve } from "../support/server.js";

test("the gate says why a name is refused, and why a guest is sent out, banned, deleted or no longer invited", async () => {
	const server = await serve({ closed: true });
	const admin = await server.enter(operator);
	const { token } = await admin.http("/operator/invitations", {});
	const link = `${server.url}/#invite=${token}`;
	const ada = await visit(await profile({ excused: /status of 40[13]/ }), link);
	const tryName = (name) =>
		ada.page
			.getByLabel("Your name")
			.fill(name)
			.then(() => ada.click("Enter"));
	const inside = () => ada.page.locator("header .where").waitFor();
	await tryName("The keeper");
	await expect.poll(() => ada.text(".problem")).toContain("name");
	await ada.page.reload(); // which must not lose the invitation
	await tryName("Ada");
	await inside();

	const { id } = (await admin.http("/operator/processes")).processes.find(({ name }) => name === "Ada");
	await admin.http("/operator/kick", { process: id, reason: "<b>Too loud</b>", seconds: 600 });
	await ada.sees("The reason given: “<b>Too loud</b>”");
	await ada.page.reload();
	await ada.sees("The reason given: “<b>Too loud</b>”");
	await admin.http("/operator/ban", { process: id, banned: true });
	await ada.click("Come back");
	await expect.poll(() => ada.text(".problem")).toContain("banned");
	await admin.http("/operator/ban", { process: id, banned: false });
	await ada.click("Continue as Ada");
	await inside();

	const headers = { Authorization: `Bearer ${operator.token}` };
	await fetch(`${server.url}/operator/processes/${id}`, { method: "DELETE", headers });
	await ada.sees("Your account has been deleted");
	expect(await ada.page.evaluate(() => sessionStorage.length + localStorage.length)).toBe(0);
	await ada.page.goto("about:blank");
	await ada.page.goto(link);
	await tryName("Ada");
	await expect.poll(() => ada.text(".problem")).toContain("invitation");
});
