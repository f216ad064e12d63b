// The frames of the mmm.binary subprotocol.
import { Refusal, type RefusalCode } from "./errors.js";
import { parseItem } from "./json.js";
import { anglesOf } from "./space.js";
import type { PlacedItem, Pose, Vec3 } from "./types.js";

export interface Update {
	answered: number;
	/** By sequence number. Null means "try again". */
	refusals: Map<number, Refusal | null>;
	/** Where the Walk steps ended that were accepted at another height than they named, by sequence number. */
	corrections: Map<number, Pose>;
	leaves: number[];
	enters: [handle: number, item: PlacedItem][];
	moves: [handle: number, pose: Pose][];
	groundMoves: GroundMove[];
}

/** x and y are the low 16 bits of centimetres. */
export type GroundMove = [handle: number, x: number, y: number, yaw: number];

const codes: (RefusalCode | null)[] = [null, "FaultyPA", "IncID", "MLocOOR", "InsRights", "Clash", "InsValue"];
/** The code of a record that refuses nothing, and only says where a Walk step ended. */
const acknowledged = 7;
const [plainTag, walkTag] = [1, 3];
const utf8 = new TextDecoder();

/** A step of the sender's Persona. With `walk` it follows the ground. */
export function writeStep(sequence: number, pose: Pose, walk = false): ArrayBuffer {
	const frame = new DataView(new ArrayBuffer(53));
	frame.setUint8(0, walk ? walkTag : plainTag);
	frame.setUint32(1, sequence, true);
	for (const [i, value] of [...pose.position, ...pose.orientation].entries()) frame.setFloat64(5 + 8 * i, value, true);
	return frame.buffer;
}

/** Throws a RangeError at the end of the frame. */
class Reader {
	#at = 0;
	readonly #view: DataView;

	constructor(frame: ArrayBuffer) {
		this.#view = new DataView(frame);
	}

	#take(bytes: number): number {
		this.#at += bytes;
		return this.#at - bytes;
	}

	more = () => this.#at < this.#view.byteLength;
	u8 = () => this.#view.getUint8(this.#take(1));
	u16 = () => this.#view.getUint16(this.#take(2), true);
	i16 = () => this.#view.getInt16(this.#take(2), true);
	u32 = () => this.#view.getUint32(this.#take(4), true);
	centimetres = () => this.#view.getInt32(this.#take(4), true) / 100;
	f64 = () => this.#view.getFloat64(this.#take(8), true);
	vector = (): Vec3 => [this.f64(), this.f64(), this.f64()];

	varint(): number {
		for (let value = 0, weight = 1; ; weight *= 128) {
			const byte = this.u8();
			value += (byte & 127) * weight;
			if (byte < 128) return value;
		}
	}

	text(): string {
		const size = this.varint();
		return utf8.decode(new Uint8Array(this.#view.buffer, this.#take(size), size));
	}

	list<T>(read: () => T): T[] {
		const list: T[] = [];
		for (let left = this.varint(); left > 0; left--) list.push(read());
		return list;
	}
}

function readAnswers(r: Reader): Pick<Update, "refusals" | "corrections"> {
	const refusals: Update["refusals"] = new Map();
	const corrections: Update["corrections"] = new Map();
	for (const { sequence, number, sentence, details } of r.list(() => readAnswer(r))) {
		const [code = "FaultyPA"] = [codes[number]];
		if (number !== acknowledged) refusals.set(sequence, code && new Refusal(code, sentence, details));
		else if (details.reached) corrections.set(sequence, details.reached);
	}
	return { refusals, corrections };
}

function readAnswer(r: Reader) {
	const [sequence, number, flags] = [r.u32(), r.u8(), r.u8()];
	const reached = flags & 1 ? { position: r.vector(), orientation: r.vector() } : undefined;
	const normal = flags & 2 ? r.vector() : undefined;
	const [hit, sentence] = [r.text(), r.text()];
	const lack = flags & 4 ? readLack(r) : {};
	return { sequence, number, sentence, details: { reached, normal, with: hit || undefined, ...lack } };
}

/** The Right that a step lacks. It comes because the hello asks for it. */
function readLack(r: Reader): Pick<Refusal, "missing" | "kind"> {
	const [action, item, location, kind] = [r.text(), r.text(), r.text(), r.text()];
	return { missing: item ? { action, item } : { action, location }, kind: kind || undefined };
}

function readPose(r: Reader): Pose {
	return {
		position: [r.centimetres(), r.centimetres(), r.centimetres()],
		orientation: anglesOf([r.i16(), r.i16(), r.i16(), r.i16()]),
	};
}

/** Returns nothing for a kind of frame that is not an update. */
export function readUpdate(frame: ArrayBuffer): Update | undefined {
	const r = new Reader(frame);
	if (r.u8() !== 2) return undefined;
	const update: Update = {
		answered: r.u32(),
		...readAnswers(r),
		leaves: r.list(() => r.varint()),
		enters: r.list(() => [r.varint(), parseItem(r.text()) as PlacedItem]),
		moves: r.list(() => [r.varint(), readPose(r)]),
		groundMoves: [],
	};
	while (r.more()) update.groundMoves.push([r.varint(), r.u16(), r.u16(), r.u16()]);
	return update;
}

export function groundPose(last: Vec3, [, x, y, yaw]: GroundMove): Pose {
	const signed = (bits: number) => (bits << 16) >> 16;
	const nearest = (metres: number, low: number) => {
		const centimetres = Math.round(metres * 100);
		return (centimetres + signed(low - centimetres)) / 100;
	};
	return {
		position: [nearest(last[0], x), nearest(last[1], y), last[2]],
		orientation: [(signed(yaw) * 360) / 65536, 0, 0],
	};
}
