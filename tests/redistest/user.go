package redistest

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
)

// AddManualsUser makes the user "minstance" with the ACL that docs/cluster.md gives,
// and returns the server's URL for that user. A restart forgets it.
func (s *Server) AddManualsUser() (url string) {
	s.t.Helper()
	_, thisFile, _, _ := runtime.Caller(0)
	manual, err := os.ReadFile(filepath.Join(filepath.Dir(thisFile), "..", "..", "docs", "cluster.md"))
	if err != nil {
		s.t.Fatal(err)
	}
	for line := range strings.Lines(string(manual)) {
		if !strings.HasPrefix(line, "ACL SETUSER ") {
			continue
		}
		var command []any
		for word := range strings.FieldsSeq(line) {
			command = append(command, word)
		}
		s.Do(command...)
	}
	return "redis://minstance:PASSWORD@" + s.Address
}
