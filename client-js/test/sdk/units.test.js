import fc from "fast-check";
import { fitModel, fromThree, getPose, setPose, toThree } from "minstance/three";
import { Euler, Object3D, Vector3 } from "three";
import { expect, test } from "vitest";
import { groundPose, readUpdate, writeStep } from "../../src/binary.ts";
import { Clock, uptime } from "../../src/clock.ts";
import { Glide } from "../../src/glide.ts";
import { parseExact, units } from "../../src/json.ts";
import { backoff } from "../../src/link.ts";
import { overlaps } from "../../src/space.ts";
import { cube } from "../support/files.js";

const check = (...parts) => fc.assert(fc.property(...parts));
const number = (most) => fc.double({ min: -most, max: most, noNaN: true });
const vector = (most) => fc.tuple(number(most), number(most), number(most));
const pose = fc.record({
	position: vector(1000),
	orientation: fc.oneof(vector(360), fc.tuple(number(180), fc.constantFrom(90, -90), number(180))),
});
const near = (numbers) => numbers.map((n) => expect.closeTo(n, 5));
const bytes = (hex) => Uint8Array.from(Buffer.from(hex.replaceAll(" ", ""), "hex")).buffer;
const at = (position, yaw = 0) => ({ position, orientation: [yaw, 0, 0] });

test("steps and updates are the bytes of docs/binary.md", () => {
	const step = "01 07000000 000000000000f83f 00000000000000c0 0000000000000000 0000000000805640";
	expect(new Uint8Array(writeStep(7, at([1.5, -2, 0], 90)))).toEqual(new Uint8Array(bytes(step + "00".repeat(16))));
	const update = readUpdate(bytes("02 07000000 00 00 00 00 04 9600 38ff 0040"));
	expect(update.answered).toBe(7);
	expect(groundPose([0, 0, 0], update.groundMoves[0])).toEqual(at([1.5, -2, 0], 90));
	expect(() => readUpdate(bytes("02 07000000 ff ff ff 7f"))).toThrow(RangeError);
});

test("a ground move is found from its low bits anywhere in the world", () => {
	check(fc.integer({ min: -1e8, max: 1e8 }), fc.integer({ min: -32000, max: 32000 }), (last, shift) => {
		const { position } = groundPose([last / 100, 0, 2], [1, (last + shift) & 0xffff, 0, 0]);
		expect(position).toEqual([(last + shift) / 100, 0, 2]);
	});
});

test("amounts keep every digit, and text that looks like one is left alone", () => {
	const lookalike = fc.string({ unit: fc.constantFrom('"', "\\", "price", ":", "1", " ", ",") });
	check(fc.stringMatching(/^[1-9]\d{0,23}\.\d{18}$/), lookalike, (amount, text) => {
		const json = `{"text":${JSON.stringify(text)},"size":5,"price": ${amount}}`;
		expect(parseExact(json)).toEqual({ text, size: 5, price: amount });
		expect(units(amount)).toBe(BigInt(amount.replace(".", "")));
	});
});

test("a pose in three's axes carries points where the world's yaw, pitch and roll do", () => {
	check(pose, vector(10), (given, point) => {
		const [yaw, pitch, roll] = given.orientation.map((angle) => (angle * Math.PI) / 180);
		const turned = new Vector3(...point).applyEuler(new Euler(roll, pitch, yaw, "ZYX"));
		const expected = near(turned.add(new Vector3(...given.position)).toArray());
		const [object, copy] = [new Object3D(), new Object3D()];
		setPose(object, given);
		setPose(copy, getPose(object));
		for (const each of [object, copy])
			expect(fromThree(each.localToWorld(new Vector3(...toThree(point))))).toEqual(expected);
	});
});

test.each([
	["y", [3 * 10, 1 * 20, 2 * 30]],
	["z", [1 * 10, 2 * 20, 3 * 30]],
])("a model whose %s is up is fitted as the server makes its body", (up, expected) => {
	const model = new Object3D();
	fitModel(model, { up, scale: 10, properties: { Resize: { Rx: 1, Ry: 2, Rz: 3 } } });
	expect(fromThree(model.localToWorld(new Vector3(1, 2, 3)))).toEqual(near(expected));
});

test("boxes overlap beyond a millimetre, and a turn counts", () => {
	const other = { ...at([0, 0, 0]), body: cube };
	expect(overlaps(cube, at([0.9995, 0, 0]), other)).toBe(false);
	expect(overlaps(cube, at([0.998, 0, 0]), other)).toBe(true);
	expect(overlaps(cube, at([1.2, 0, 0], 45), other)).toBe(true);
	expect(overlaps(cube, at([0.9, 0.9, 0], 45), other)).toBe(false);
});

test("a glide never jumps, goes back or overshoots, however its poses are spaced", () => {
	check(fc.array(fc.integer({ min: 0, max: 1500 }), { minLength: 1 }), (gaps) => {
		const glide = new Glide(at([0, 0, 0]));
		let [now, shown] = [0, 0];
		for (const [i, gap] of gaps.entries()) {
			glide.aim(at([i + 1, 0, 0]), now);
			expect(glide.at(now).position[0]).toBeCloseTo(shown, 9);
			now += gap;
			const [x] = glide.at(now).position;
			expect(x >= shown && x <= i + 1).toBe(true);
			shown = x;
		}
		expect(glide.at(now + 1100).position[0]).toBe(gaps.length);
	});
});

test("a glide turns the short way", () => {
	const glide = new Glide(at([0, 0, 0], 170));
	glide.aim(at([0, 0, 0], -170), 0);
	expect(Math.abs(glide.at(75).orientation[0])).toBeCloseTo(180);
});

test("reconnects are spread out, and at most three seconds apart", () => {
	const waits = Array.from({ length: 1000 }, () => backoff(2000));
	expect(Math.max(...waits)).toBeLessThanOrEqual(3000);
	expect(Math.max(...waits) - Math.min(...waits)).toBeGreaterThan(1500);
});

test("the server's clock is known to within half of the quickest round trip, and afresh once it is set", () => {
	const delay = fc.double({ min: 0, max: 2, noNaN: true });
	const trips = fc.array(fc.tuple(delay, delay), { minLength: 1, maxLength: 10 });
	const property = fc.property(fc.integer({ min: -2e9, max: 2e9 }), trips, (offset, trips) => {
		const clock = new Clock();
		const error = (offset) => {
			const [before, time, after] = [uptime(), clock.now() - offset, uptime()];
			return Math.max(before - time, time - after);
		};
		for (const [i, [out, back]] of trips.entries()) clock.learn(offset + 5 * i + out, 5 * i, 5 * i + out + back);
		expect(error(offset)).toBeLessThan(Math.min(...trips.map(([out, back]) => out + back)) / 2 + 0.01);
		clock.learn(offset + 3600 + 60, 60, 60);
		expect(error(offset + 3600)).toBeLessThan(0.001);
	});
	fc.assert(property, { seed: 7 });
});
