package codec

import (
	"fmt"
	"reflect"
)

// Private is how a package hands over the unexported fields of its structs. Given a
// pointer to one, it returns pointers to them, in their order.
type Private func(pointer any) []any

// stays reports whether a field is left behind: it holds nothing, or has the tag copy:"never".
func stays(f reflect.StructField) bool { return f.Type.Size() == 0 || f.Tag.Get("copy") == "never" }

// structCoder fails unless every field is exported, handed over or left behind on
// purpose. So a new unexported field cannot be lost on the way without notice.
func (c *Codec) structCoder(t reflect.Type) (coder, error) {
	var exported []int
	var exportedCoders, privateCoders []*coder
	handed := c.private(reflect.New(t).Interface())
	for i := range t.NumField() {
		f := t.Field(i)
		if stays(f) {
			continue
		}
		fmt.Fprintln(c.shape, f.Name, f.Type)
		k, err := c.coderOf(f.Type)
		next := len(privateCoders)
		switch {
		case err != nil:
			return coder{}, fmt.Errorf("%s.%s: %w", t, f.Name, err)
		case f.IsExported():
			exported, exportedCoders = append(exported, i), append(exportedCoders, k)
		case next < len(handed) && reflect.TypeOf(handed[next]) == reflect.PointerTo(f.Type):
			privateCoders = append(privateCoders, k)
		default:
			return coder{}, fmt.Errorf(`%s.%s is unexported: add it to actions.PrivateFields, or give it the tag copy:"never"`, t, f.Name)
		}
	}
	each := func(v reflect.Value, visit func(*coder, reflect.Value)) {
		for n, i := range exported {
			visit(exportedCoders[n], v.Field(i))
		}
		if privateCoders == nil {
			return
		}
		for n, pointer := range c.private(v.Addr().Interface()) {
			visit(privateCoders[n], reflect.ValueOf(pointer).Elem())
		}
	}
	return coder{
		func(w *writer, v reflect.Value) { each(v, func(k *coder, field reflect.Value) { k.write(w, field) }) },
		func(r *Reader, v reflect.Value) { each(v, func(k *coder, field reflect.Value) { k.read(r, field) }) },
	}, nil
}
