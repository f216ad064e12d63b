import type { Voice } from "minstance";
import type { App } from "../app.js";
import { button, h, refiller, setText } from "../dom.js";
import { attempt } from "../flows/attempt.js";
import { busy } from "../input/keys.js";
import { notify } from "../notices.js";
import { Hearing } from "./hearing.js";
import { Microphone, whyNoVoice } from "./microphone.js";

/** Milliseconds after a packet for which its speaker is still shown as speaking. */
const signTime = 400;

/** The microphone's buttons, and the names of those who are speaking. Everyone listens from the start. */
export class VoiceControls {
	readonly element: HTMLElement;
	readonly #hearing: Hearing;
	readonly #start = button("Use microphone", () => this.#press(() => attempt(() => this.#open())));
	readonly #mute = button("Mute", () => this.#press(() => this.#toggleMute()), { className: "mute" });
	readonly #hold = button("Hold to talk", () => {}, { className: "hold" });
	readonly #stop = button("×", () => this.#press(() => this.#close()), { ariaLabel: "Turn the microphone off" });
	readonly #list = h("ul.speaking", { ariaLabel: "Speaking" });
	readonly #refill = refiller(this.#list);
	/** For each Process that is speaking, what ends its sign. */
	readonly #signs = new Map<string, ReturnType<typeof setTimeout>>();
	#microphone: Microphone | undefined;
	#muted = false;
	#held = false;

	constructor(readonly app: App) {
		const { client } = app.visit;
		this.#hearing = new Hearing(app);
		this.element = h("div.voice", {}, this.#start, this.#mute, this.#hold, this.#stop, this.#list);
		this.#followHolding();
		// Even a browser that cannot play them shows who is speaking, so that the silence explains itself.
		if (client.persona) client.listen((voice) => this.#hear(voice));
		client.on("edited", () => client.voices === 0 && this.#close());
		client.on("closed", () => this.#close());
		app.visit.whenChanged(() => this.#show());
		this.#show();
	}

	/** Gives the keys back to the world, where Space jumps and does not press the button again. */
	#press(action: () => unknown): void {
		this.app.stage.canvas.focus();
		action();
	}

	async #open(): Promise<void> {
		const obstacle = whyNoVoice();
		if (obstacle) return notify(obstacle, { bad: true, stay: true });
		const { client } = this.app.visit;
		const microphone = new Microphone((opus, time) => {
			client.speak(opus, time);
			this.#sign(client.process);
		});
		this.#start.disabled = true;
		try {
			await microphone.open();
		} catch (error) {
			microphone.close();
			throw error;
		} finally {
			this.#start.disabled = false;
		}
		// The visit may have ended while the browser was asking.
		if (!this.element.isConnected || client.voices === 0) return microphone.close();
		microphone.onLost = () => {
			this.#close();
			notify("The microphone has stopped.", { bad: true });
		};
		[this.#microphone, this.#muted] = [microphone, false];
		this.#show();
		notify("Those near you can now hear you.");
	}

	#close(): void {
		this.#microphone?.close();
		this.#microphone = undefined;
		this.#show();
	}

	#toggleMute(): void {
		this.#muted = !this.#muted;
		this.#show();
	}

	#followHolding(): void {
		const hold = (held: boolean) => {
			this.#held = held;
			this.#show();
		};
		this.#hold.onpointerdown = (event) => {
			this.#hold.setPointerCapture(event.pointerId);
			hold(true);
		};
		this.#hold.onlostpointercapture = () => this.#press(() => hold(false));
		this.#hold.oncontextmenu = (event) => event.preventDefault(); // a long touch would open it
		addEventListener("keydown", (event) => {
			if (busy(event) || event.repeat || !this.#microphone) return;
			if (event.code === "KeyM") this.#toggleMute();
			if (event.code === "KeyT") hold(true);
		});
		addEventListener("keyup", (event) => event.code === "KeyT" && hold(false));
		addEventListener("blur", () => hold(false)); // the key's release would go to another window
	}

	#hear(voice: Voice): void {
		if (!whyNoVoice()) this.#hearing.play(voice);
		this.#sign(voice.from);
	}

	#sign(process: string): void {
		const isNew = !this.#signs.has(process);
		clearTimeout(this.#signs.get(process));
		const end = () => {
			this.#signs.delete(process);
			this.#showSpeakers();
		};
		this.#signs.set(process, setTimeout(end, signTime));
		if (isNew) this.#showSpeakers();
	}

	#showSpeakers(): void {
		const { app } = this;
		const own = app.visit.client.process;
		const others = [...this.#signs.keys()].filter((process) => process !== own);
		// The name leads to the person, as in the chat.
		const nameOf = (process: string) =>
			h(
				"button.link.name",
				{ type: "button", onclick: () => app.onPerson(process) },
				h("bdi", {}, app.visit.name(process)),
			);
		const hint = whyNoVoice() ? "No voice in this browser" : this.#hearing.isHeld && "Click to hear";
		this.#refill([others, hint], () => [
			others.length > 0 && hint && h("li.quiet", {}, hint),
			...others.map((process) => h("li", {}, nameOf(process))),
		]);
		this.element.classList.toggle("sending", this.#signs.has(own));
		app.showSpeaking(others);
	}

	#show(): void {
		const { client, muting, blocks } = this.app.visit;
		const microphone = this.#microphone;
		const isLive = microphone !== undefined && !muting && (!this.#muted || this.#held);
		if (microphone) microphone.live = isLive;
		for (const { process } of blocks) this.#hearing.silence(process);
		this.element.hidden = !client.persona || client.voices === 0;
		this.element.classList.toggle("live", isLive);
		this.#start.hidden = microphone !== undefined;
		this.#mute.hidden = this.#stop.hidden = !microphone;
		this.#hold.hidden = !microphone || !this.#muted || muting !== undefined;
		this.#mute.disabled = muting !== undefined;
		const choice = this.#muted ? "Unmute" : "Mute";
		setText(this.#mute, muting ? "You are muted" : choice);
	}
}
