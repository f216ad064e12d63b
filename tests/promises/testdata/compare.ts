// The rules by which tsc compares the released SDK with the present one.
// sdk_test.go appends the calls that apply them.

// Types cannot ask a generic `on` what each event carries. So each Emitter is given
// its table of events as a member, and that is compared in place of `on`'s parameters.
import "./node_modules/present/dist/emitter.js";
import "./node_modules/released/dist/emitter.js";
declare module "./node_modules/present/dist/emitter.js" {
	interface Emitter<Events> { events: Events }
}
declare module "./node_modules/released/dist/emitter.js" {
	interface Emitter<Events> { events: Events }
}
type Member<T, K extends keyof T> = K extends "on" ? (T[K] extends (...args: never) => infer R ? () => R : never) : T[K];

declare function some<T>(): T;
declare function fits<Released>(present: Released): void;
declare function nothingIsGone(names: never): void;

/** What is the same on both sides, and need not be looked into. */
type Plain = number | boolean | null | undefined | void | Blob | Uint8Array | Date | AbortSignal;

/**
 * The first rule: each present value can stand where the released one did.
 *
 * Shape leaves out private members, with which no two classes would match. It makes
 * methods into functions, whose parameters tsc checks strictly. And it makes a choice
 * of strings any string, so that a choice may be added.
 */
type Shape<T> = T extends Plain ? T
	: T extends string ? string
	: T extends abstract new (...args: infer A) => infer R ? { new: (...args: Shapes<A>) => Shape<R> }
	: T extends (...args: infer A) => infer R ? (...args: Shapes<A>) => Shape<R>
	: T extends Promise<infer V> ? Promise<Shape<V>>
	: T extends AsyncGenerator<infer V> ? AsyncGenerator<Shape<V>>
	: T extends ReadonlyMap<infer K, infer V> ? ReadonlyMap<K, Shape<V>>
	: T extends object ? { [K in keyof T]: Shape<Member<T, K>> }
	: T;
type Shapes<Args extends unknown[]> = { [I in keyof Args]: Shape<Args[I]> };

/**
 * The second rule: no name is gone. The first cannot see the loss of an optional
 * field, or of one string of a choice.
 */
type Gone<Released, Present, At extends string> = Exclude<Names<Released, At>, Names<Present, At>>;

/** Names lists paths such as `Client.convert(2).maxPrice` and `Item.up=y`. Types may be circular, so it stops at a depth. */
type Names<T, At extends string, Depth extends 0[] = []> = Depth["length"] extends 8 ? never
	: T extends Plain ? never
	: T extends string ? (string extends T ? never : `${At}=${T}`)
	: T extends abstract new (...args: infer A) => infer R ? CallNames<A, R, At, [...Depth, 0]>
	: T extends (...args: infer A) => infer R ? CallNames<A, R, At, [...Depth, 0]>
	: T extends Promise<infer V> | AsyncGenerator<infer V> | ReadonlyMap<unknown, infer V> | readonly (infer V)[] ? Names<V, At, [...Depth, 0]>
	: T extends object ? { [K in keyof T & string]: `${At}.${K}` | Names<Member<T, K>, `${At}.${K}`, [...Depth, 0]> }[keyof T & string]
	: never;
type CallNames<Args extends unknown[], Result, At extends string, Depth extends 0[]> =
	| { [I in keyof Args & `${number}`]: Names<Args[I], `${At}(${I})`, Depth> }[keyof Args & `${number}`]
	| Names<Result, `${At}()`, Depth>;
