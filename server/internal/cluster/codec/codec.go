// Package codec copies plain data between processes that run the same program.
//
// Unlike CBOR or gob it carries the unexported fields that their package hands
// over, and tells nil from empty, so that a request means on another node exactly
// what it meant on this one. It has no field names and no versions: two programs
// understand each other only if their Shapes are equal. It is never used for what is stored.
package codec

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"hash/fnv"
	"maps"
	"reflect"
	"slices"
)

// Codec writes and reads values of some kinds. It is safe for concurrent use.
type Codec struct {
	kinds     []reflect.Type
	tags      map[reflect.Type]uint64 // an index of kinds, plus one
	constants map[reflect.Type][]any
	private   Private
	coders    map[reflect.Type]*coder
	shape     hash.Hash64
}

// New returns a Codec for values of the same types as kinds, which are also all
// that an interface may hold. A pointer among constants arrives as that same
// pointer of the other process. It fails for a kind that is not plain data.
func New(kinds []any, constants map[string]any, private Private) (*Codec, error) {
	c := &Codec{private: private, tags: map[reflect.Type]uint64{}, constants: map[reflect.Type][]any{}, coders: map[reflect.Type]*coder{}, shape: fnv.New64a()}
	for _, name := range slices.Sorted(maps.Keys(constants)) {
		t := reflect.TypeOf(constants[name])
		c.constants[t] = append(c.constants[t], constants[name])
		fmt.Fprintln(c.shape, name)
	}
	for _, kind := range kinds {
		c.kinds = append(c.kinds, reflect.TypeOf(kind))
	}
	slices.SortFunc(c.kinds, func(a, b reflect.Type) int { return cmp.Compare(a.String(), b.String()) })
	c.kinds = slices.Compact(c.kinds)
	for i, t := range c.kinds {
		c.tags[t] = uint64(i + 1)
		fmt.Fprintln(c.shape, t)
		if _, err := c.coderOf(t); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// Shape is a digest of the names and types of all that c carries.
func (c *Codec) Shape() uint64 { return c.shape.Sum64() }

// Append appends a value of one of c's kinds, or nil. The first byte is 0 only for nil.
func (c *Codec) Append(buf []byte, value any) ([]byte, error) {
	w := writer{buf: buf}
	c.write(&w, reflect.ValueOf(value))
	if w.err != nil {
		return buf, w.err
	}
	return w.buf, nil
}

// Read reads what Append wrote. The result shares no memory with the message.
func (c *Codec) Read(r *Reader) any {
	if v := c.read(r); v.IsValid() && r.err == nil {
		return v.Interface()
	}
	return nil
}

type writer struct {
	buf []byte
	err error
}

func (w *writer) fail(err error) { w.err = errors.Join(w.err, err) }

func (w *writer) uint(n uint64) { w.buf = binary.AppendUvarint(w.buf, n) }

func (c *Codec) write(w *writer, v reflect.Value) {
	if !v.IsValid() {
		w.uint(0)
	} else if tag := c.tags[v.Type()]; tag == 0 {
		w.fail(fmt.Errorf("%s is not a kind that travels", v.Type()))
	} else {
		w.uint(tag)
		c.coders[v.Type()].write(w, addressable(v))
	}
}

func (c *Codec) read(r *Reader) (v reflect.Value) {
	if tag := r.Uint(); tag > uint64(len(c.kinds)) {
		r.Fail(ErrMalformed)
	} else if tag > 0 {
		v = reflect.New(c.kinds[tag-1]).Elem()
		c.coders[v.Type()].read(r, v)
	}
	return v
}

// addressable returns v, or a copy that can be pointed to.
func addressable(v reflect.Value) reflect.Value {
	if v.CanAddr() || v.Kind() != reflect.Struct && v.Kind() != reflect.Array {
		return v
	}
	duplicate := reflect.New(v.Type()).Elem()
	duplicate.Set(v)
	return duplicate
}
