package mpai

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// CheckID says why id cannot name a new Process, Item or Location. The error
// continues a sentence that names the ID.
func CheckID(id string, maxBytes int) error {
	switch {
	case id == "":
		return errors.New("is empty")
	case len(id) > maxBytes:
		return fmt.Errorf("is %d bytes long; the limit is %d (id-length)", len(id), maxBytes)
	case !utf8.ValidString(id) || strings.ContainsFunc(id, unicode.IsControl):
		return errors.New("has a control character")
	case id[0] == '@':
		return errors.New("starts with @, which marks the server's own accounts")
	case id == "." || id == "..":
		return errors.New("could not stand in a URL")
	}
	return nil
}
