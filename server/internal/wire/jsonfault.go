package wire

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
)

// JSONFault words a decoding error without the names of Go types.
func JSONFault(err error) string {
	if e, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && e.Field != "" {
		return fmt.Sprintf("%s cannot be a JSON %s", e.Field[strings.LastIndex(e.Field, ".")+1:], e.Value)
	} else if ok {
		return "it must be a JSON object"
	}
	return err.Error()
}
