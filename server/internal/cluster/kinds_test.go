package cluster

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/cluster/codec"
	"github.com/minstance/minstance/spatial"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A kind is known by the method that makes it an Event, an Action or a Request.
func TestEveryKindTravels(t *testing.T) {
	all, _ := kinds()
	for dir, method := range map[string]string{"../../../actions": `event\(\)|pa\(\) \*mpai`, "../authority": `apply\(`} {
		files, _ := filepath.Glob(dir + "/*.go")
		found := 0
		for _, file := range files {
			if strings.HasSuffix(file, "_test.go") {
				continue
			}
			source, err := os.ReadFile(file)
			must(t, err)
			for _, match := range regexp.MustCompile(`(?m)^func \((?:\w+ )?(\*?)(\w+)\) (?:`+method+`)`).FindAllStringSubmatch(string(source), -1) {
				name := match[1] + filepath.Base(dir) + "." + match[2]
				found++
				if !slices.ContainsFunc(all, func(kind any) bool { return fmt.Sprintf("%T", kind) == name }) {
					t.Errorf("%s cannot reach another node; %s says how to list it", name, filepath.Join(dir, "kinds.go"))
				}
			}
		}
		if found < 10 {
			t.Errorf("only %d kinds were found in %s", found, dir)
		}
	}
}

func TestEveryKindSurvivesTheRoundTrip(t *testing.T) {
	c, err := newCodec()
	must(t, err)
	f := newFiller()
	for _, kind := range f.kinds {
		for range 30 {
			sent := f.like(kind)
			message, err := c.Append(nil, sent)
			must(t, err)
			r := codec.NewReader(string(message))
			if got := c.Read(r); r.Err() != nil || r.More() || !reflect.DeepEqual(got, sent) {
				t.Fatalf("sent %#v\ngot  %#v (%v)", sent, got, r.Err())
			}
		}
	}
}

// filler makes values with something in nearly every field, exported or not.
type filler struct {
	*rand.Rand
	kinds, constants []any
}

func newFiller() *filler {
	all, constants := kinds()
	f := &filler{Rand: rand.New(rand.NewPCG(1, 2)), kinds: all}
	for _, constant := range constants {
		f.constants = append(f.constants, constant)
	}
	return f
}

func (f *filler) like(kind any) any {
	v := reflect.New(reflect.TypeOf(kind)).Elem()
	f.fill(v, 0)
	return v.Interface()
}

func (f *filler) fill(v reflect.Value, depth int) {
	t := v.Type()
	fitting := func(values ...any) []any {
		return slices.DeleteFunc(slices.Clone(values), func(value any) bool { return !reflect.TypeOf(value).AssignableTo(t) })
	}
	amount, _ := actions.ParseAmount("12.75")
	rotation, _ := spatial.Quaternion(1, 2, 3, 4)
	special := fitting(append([]any{amount, rotation, time.Unix(1e9, 7).UTC(), errors.New("a fault")}, f.constants...)...)
	switch kind := t.Kind(); {
	case t == reflect.TypeFor[any]():
		v.Set(reflect.ValueOf(map[string]any{"a": []any{"b", true}}))
	case len(special) > 0:
		v.Set(reflect.ValueOf(special[f.IntN(len(special))]))
	case kind == reflect.Struct:
		for i := range t.NumField() {
			if t.Field(i).IsExported() {
				f.fill(v.Field(i), depth+1)
			}
		}
		for _, pointer := range actions.PrivateFields(v.Addr().Interface()) {
			f.fill(reflect.ValueOf(pointer).Elem(), depth+1)
		}
	case depth > 12 || depth > 0 && f.IntN(8) == 0:
	case kind == reflect.Interface:
		options := fitting(f.kinds...)
		v.Set(reflect.ValueOf(f.like(options[f.IntN(len(options))])))
	case kind == reflect.Pointer:
		v.Set(reflect.New(t.Elem()))
		f.fill(v.Elem(), depth+1)
	case kind == reflect.Slice, kind == reflect.Array:
		n := f.IntN(3)
		if kind == reflect.Slice {
			v.Set(reflect.MakeSlice(t, n, n))
		}
		for i := range v.Len() {
			f.fill(v.Index(i), depth+1)
		}
	case kind == reflect.Map:
		v.Set(reflect.MakeMap(t))
		for range f.IntN(3) {
			key, elem := reflect.New(t.Key()).Elem(), reflect.New(t.Elem()).Elem()
			f.fill(key, depth+1)
			f.fill(elem, depth+1)
			v.SetMapIndex(key, elem)
		}
	case kind == reflect.Bool:
		v.SetBool(true)
	case kind == reflect.String:
		v.SetString(fmt.Sprint("\xff\x00é", f.Int()))
	case v.CanInt():
		v.SetInt(int64(f.Uint64()))
	case v.CanUint():
		v.SetUint(f.Uint64())
	default:
		v.SetFloat(f.NormFloat64())
	}
}
