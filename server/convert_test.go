package server

import (
	"io"
	"strings"
	"testing"

	"github.com/minstance/minstance/actions"
)

// With -nodes, the kept result and the Job that indexes it travel between nodes.
func TestAPaidConversionDeliversWhatWasQuoted(t *testing.T) {
	s := newSite(t, harbour+"prices: {Convert: {model: PayPerUse, price: 1}}")
	for _, c := range []struct {
		shape     string
		triangles int // the STL of one is kept among the records, and that of 100 as a file
	}{{"bounds", 100}, {"mesh", 1}, {"mesh", 100}} {
		model := "v 0 0 0\nv 1 0 0\nv 0 1 1\n" + strings.Repeat("f 1 2 3\n", c.triangles)
		source := s.do("alice", &actions.Identify{Content: actions.Content{Data: []byte(model), Qualifier: "OBJ", Shape: c.shape}}).Item
		response, err := s.as("alice").Pay(s.ctx, &actions.Request{Action: &actions.Convert{Item: source, Qualifier: "STL"}}, *amount("1"))
		must(t, err)
		download, err := s.as("alice").Download(s.ctx, response.Item)
		must(t, err)
		stl, err := io.ReadAll(download)
		must(t, download.Close())
		if err != nil || len(stl) != 84+50*c.triangles {
			t.Errorf("%+v gives %d bytes: %v", c, len(stl), err)
		}
	}
	if balance := s.balance("alice"); balance != "97" {
		t.Errorf("alice has %s", balance)
	}
}
