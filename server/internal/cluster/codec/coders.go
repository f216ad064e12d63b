package codec

import (
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/minstance/minstance/spatial"
)

// coder writes and reads the values of one type. It reads into a zero value.
type coder struct {
	write func(*writer, reflect.Value)
	read  func(*Reader, reflect.Value)
}

type selfCoding interface {
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
}

func (c *Codec) coderOf(t reflect.Type) (*coder, error) {
	if k := c.coders[t]; k != nil {
		return k, nil
	}
	k := &coder{}
	c.coders[t] = k // first, for a type that holds itself
	fmt.Fprintln(c.shape, t, t.Kind())
	var err error
	*k, err = c.compile(t)
	return k, err
}

func (c *Codec) compile(t reflect.Type) (coder, error) {
	zero := reflect.Zero(t)
	switch kind := t.Kind(); {
	case c.constants[t] != nil:
		return constantCoder(c.constants[t]), nil
	case kind == reflect.Struct && reflect.PointerTo(t).Implements(reflect.TypeFor[selfCoding]()):
		return selfCoder, nil
	case t == reflect.TypeFor[error]():
		return errorCoder, nil
	case t == reflect.TypeFor[any]():
		return jsonCoder, nil
	case t == reflect.TypeFor[spatial.Rotation]():
		return rotationCoder, nil
	case kind == reflect.Interface:
		return c.interfaceCoder(), nil
	case kind == reflect.Struct:
		return c.structCoder(t)
	case kind == reflect.Bool:
		return boolCoder, nil
	case kind == reflect.String:
		return stringCoder, nil
	case zero.CanInt():
		return intCoder, nil
	case zero.CanUint():
		return uintCoder, nil
	case zero.CanFloat():
		return floatCoder, nil
	case kind == reflect.Slice && t.Elem().Kind() == reflect.Uint8:
		return bytesCoder, nil
	case kind == reflect.Map:
		key, keyErr := c.coderOf(t.Key())
		elem, err := c.coderOf(t.Elem())
		return mapCoder(key, elem), errors.Join(keyErr, err)
	case kind == reflect.Pointer:
		elem, err := c.coderOf(t.Elem())
		return pointerCoder(elem), err
	case kind == reflect.Slice, kind == reflect.Array:
		elem, err := c.coderOf(t.Elem())
		return listCoder(elem), err
	}
	return coder{}, fmt.Errorf("%s is not plain data", t)
}

var (
	boolCoder = coder{
		func(w *writer, v reflect.Value) { w.buf = AppendCount(w.buf, 0, v.Bool()) },
		func(r *Reader, v reflect.Value) { v.SetBool(r.Uint() != 0) },
	}
	intCoder = coder{
		func(w *writer, v reflect.Value) { w.uint(uint64(v.Int())) },
		func(r *Reader, v reflect.Value) { v.SetInt(int64(r.Uint())) },
	}
	uintCoder = coder{
		func(w *writer, v reflect.Value) { w.uint(v.Uint()) },
		func(r *Reader, v reflect.Value) { v.SetUint(r.Uint()) },
	}
	floatCoder = coder{
		func(w *writer, v reflect.Value) { w.buf = AppendFloat(w.buf, v.Float()) },
		func(r *Reader, v reflect.Value) { v.SetFloat(r.Float()) },
	}
	stringCoder = coder{
		func(w *writer, v reflect.Value) { w.buf = AppendText(w.buf, v.String()) },
		func(r *Reader, v reflect.Value) { v.SetString(strings.Clone(r.Text())) },
	}
	bytesCoder = coder{
		func(w *writer, v reflect.Value) {
			w.buf = append(AppendCount(w.buf, v.Len(), !v.IsNil()), v.Bytes()...)
		},
		func(r *Reader, v reflect.Value) {
			if n, present := r.Count(); present {
				v.SetBytes([]byte(r.take(uint64(n))))
			}
		},
	}
	selfCoder = coder{
		func(w *writer, v reflect.Value) {
			data, err := v.Addr().Interface().(selfCoding).MarshalBinary()
			w.buf = AppendText(w.buf, data)
			w.fail(err)
		},
		func(r *Reader, v reflect.Value) {
			r.Fail(v.Addr().Interface().(selfCoding).UnmarshalBinary([]byte(r.Text())))
		},
	}
	rotationCoder = coder{
		func(w *writer, v reflect.Value) {
			scalar, x, y, z := v.Interface().(spatial.Rotation).Quaternion()
			for _, f := range [...]float64{scalar, x, y, z} {
				w.buf = AppendFloat(w.buf, f)
			}
		},
		func(r *Reader, v reflect.Value) {
			rotation, _ := spatial.Quaternion(r.Float(), r.Float(), r.Float(), r.Float())
			v.Set(reflect.ValueOf(rotation))
		},
	}
	// An error keeps only its words.
	errorCoder = nullable(coder{
		func(w *writer, v reflect.Value) { w.buf = AppendText(w.buf, v.Interface().(error).Error()) },
		func(r *Reader, v reflect.Value) { v.Set(reflect.ValueOf(errors.New(strings.Clone(r.Text())))) },
	})
	// What an empty interface holds is on its way to a document, so its JSON is all that matters.
	jsonCoder = nullable(coder{
		func(w *writer, v reflect.Value) {
			text, err := json.Marshal(v.Interface())
			w.buf = AppendText(w.buf, text)
			w.fail(err)
		},
		func(r *Reader, v reflect.Value) {
			decoder := json.NewDecoder(strings.NewReader(r.Text()))
			decoder.UseNumber()
			r.Fail(decoder.Decode(v.Addr().Interface()))
		},
	})
)

func nullable(k coder) coder {
	return coder{
		func(w *writer, v reflect.Value) {
			w.buf = AppendCount(w.buf, 0, !v.IsNil())
			if !v.IsNil() {
				k.write(w, v)
			}
		},
		func(r *Reader, v reflect.Value) {
			if r.Uint() != 0 {
				k.read(r, v)
			}
		},
	}
}

func pointerCoder(elem *coder) coder {
	return nullable(coder{
		func(w *writer, v reflect.Value) { elem.write(w, v.Elem()) },
		func(r *Reader, v reflect.Value) {
			v.Set(reflect.New(v.Type().Elem()))
			elem.read(r, v.Elem())
		},
	})
}

func constantCoder(constants []any) coder {
	return nullable(coder{
		func(w *writer, v reflect.Value) {
			i := slices.Index(constants, v.Interface())
			w.uint(uint64(i))
			if i < 0 {
				w.fail(fmt.Errorf("this %s is not one of the constants", v.Type()))
			}
		},
		func(r *Reader, v reflect.Value) {
			if i := r.Uint(); i < uint64(len(constants)) {
				v.Set(reflect.ValueOf(constants[i]))
			} else {
				r.Fail(ErrMalformed)
			}
		},
	})
}

func (c *Codec) interfaceCoder() coder {
	return coder{
		func(w *writer, v reflect.Value) { c.write(w, v.Elem()) },
		func(r *Reader, v reflect.Value) {
			if held := c.read(r); held.IsValid() && held.Type().AssignableTo(v.Type()) {
				v.Set(held)
			} else if held.IsValid() {
				r.Fail(ErrMalformed)
			}
		},
	}
}

func listCoder(elem *coder) coder {
	return coder{
		func(w *writer, v reflect.Value) {
			if v.Kind() == reflect.Slice {
				w.buf = AppendCount(w.buf, v.Len(), !v.IsNil())
			}
			for i := range v.Len() {
				elem.write(w, v.Index(i))
			}
		},
		func(r *Reader, v reflect.Value) {
			if v.Kind() == reflect.Slice {
				if n, present := r.Count(); present {
					v.Set(reflect.MakeSlice(v.Type(), n, n))
				}
			}
			for i := 0; i < v.Len() && r.err == nil; i++ {
				elem.read(r, v.Index(i))
			}
		},
	}
}

func mapCoder(key, elem *coder) coder {
	return coder{
		func(w *writer, v reflect.Value) {
			w.buf = AppendCount(w.buf, v.Len(), !v.IsNil())
			for entry := v.MapRange(); entry.Next(); {
				key.write(w, addressable(entry.Key()))
				elem.write(w, addressable(entry.Value()))
			}
		},
		func(r *Reader, v reflect.Value) {
			n, present := r.Count()
			if present {
				v.Set(reflect.MakeMapWithSize(v.Type(), n))
			}
			for ; n > 0 && r.err == nil; n-- {
				k, e := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
				key.read(r, k)
				elem.read(r, e)
				v.SetMapIndex(k, e)
			}
		},
	}
}
