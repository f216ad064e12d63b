package threemf

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/minstance/minstance/actions/internal/formats/job"
)

// describe leaves out the attributes with a prefix, as runs do.
func describe(e xml.StartElement, depth int) string {
	plain := slices.DeleteFunc(slices.Clone(e.Attr), func(a xml.Attr) bool { return a.Name.Space != "" || strings.Contains(a.Name.Local, ":") })
	return fmt.Sprint(depth, e.Name, plain)
}

func tagsByTheLibrary(text string) (tags []string, err error) {
	decoder, depth := xml.NewDecoder(strings.NewReader(text)), 0
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return tags, nil
		} else if err != nil {
			return nil, err
		}
		switch token := token.(type) {
		case xml.StartElement:
			depth++
			tags = append(tags, describe(token, depth))
		case xml.EndElement:
			depth--
		}
	}
}

func FuzzRunsAreReadAsTheLibraryWould(f *testing.F) {
	for _, next := range []string{
		`<vertex x="1" y='2'  />`, "\r\n<vertex x=\"1\"> </vertex>", `<vertex x = "1"/>`, `<vertex x="&#49;"/>`, `<vertex s:paint="4" x="1"/>`,
		`<vertex xmlns="other" x="1"/>`, `<vertex2 x="1"/>`, `<vertex><vertex/></vertex>`, `<!-- <vertex/> -->`, `<m:color/><m:color c="#fff"/><color/>`,
		`<vertex x="1'/>`, `<vertex x=1/>`, `<vertex x="1"></triangle>`, `<vertex x="<"/>`,
	} {
		f.Add(`<vertex x="0"/>` + next + `<vertex z="3"/><vertex z="4"/>`)
	}
	f.Fuzz(func(t *testing.T, content string) {
		text := `<a xmlns="core" xmlns:m="materials">` + content + `</a>`
		var got []string
		err := eachTag(job.New(t.Context(), job.Limits{}, nil), "a", []byte(text), func(e *tag, depth int) error {
			got = append(got, describe(e.StartElement, depth))
			return nil
		})
		if err != nil && strings.Contains(err.Error(), "too deeply") || strings.Contains(content, "<?xml") {
			t.Skip("the library alone has no limit on depth, and reads no other encoding")
		}
		want, wantErr := tagsByTheLibrary(text)
		if (err == nil) != (wantErr == nil) || err == nil && !slices.Equal(got, want) {
			t.Fatalf("got %v, %v; want %v, %v", got, err, want, wantErr)
		}
	})
}
