package mpai

import (
	"encoding/json"
	"fmt"
	"strconv"
	"time"
	"unicode/utf8"
)

// maxDescription is the schemas' limit on DescrMetadata, in characters.
const maxDescription = 2048

// Object is a JSON object that is being written.
type Object map[string]any

// Set adds a member unless its value is empty, and returns o.
func (o Object) Set(key string, value any) Object {
	switch v := value.(type) {
	case nil:
		return o
	case string:
		if v == "" {
			return o
		}
	case Object:
		if v == nil {
			return o
		}
	case json.RawMessage:
		if v == nil {
			return o
		}
	}
	o[key] = value
	return o
}

// Writer builds one PA document.
type Writer struct {
	buf    []byte
	prefix string // of the complements' keys
	empty  bool
	err    error
}

// Envelope is what every document has beside its complements.
type Envelope struct {
	PA       *PA
	Header   string // the schema's if empty
	Instance string
	ID       string
	Time     time.Time // left out if zero
	Response bool
}

// Begin starts a document at the end of buf.
func (e Envelope) Begin(buf []byte) Writer {
	if e.Header == "" {
		e.Header = e.PA.Header()
	}
	buf = AppendString(append(buf, `{"Header":`...), e.Header)
	if e.Instance != "" {
		buf = AppendString(append(buf, `,"MInstanceID":`...), e.Instance)
	}
	if e.ID != "" {
		buf = AppendString(appendKey(buf, e.PA.stem, "PAID"), e.ID)
		if e.PA == Identify {
			buf = AppendString(appendKey(buf, Authenticate.stem, "PAID"), e.ID)
		}
	}
	if !e.Time.IsZero() {
		buf = appendTime(append(buf, `,"Time":`...), e.Time, e.ID, e.PA.simpleTime)
	}
	if e.Response && e.Instance != "" {
		buf = e.appendTrace(e.appendEnvironment(buf))
	}
	key, prefix := "PARQ", `"RQ`
	if e.Response {
		key, prefix = "PARS", `"RS`
	}
	return Writer{buf: append(appendKey(buf, e.PA.stem, key), '{'), prefix: prefix, empty: true}
}

// appendEnvironment writes the Environment ID that the PA's schema has. A world is
// one M-Environment and one U-Environment, and both go by its ID.
func (e Envelope) appendEnvironment(buf []byte) []byte {
	key := `,"UEnvironmentID":`
	if e.PA == Author || e.PA == Discover {
		key = `,"MEnvironmentID":`
	}
	return AppendString(append(buf, key...), e.Instance)
}

// appendTrace writes what the pages call the Trace: who produced the response, and when.
func (e Envelope) appendTrace(buf []byte) []byte {
	buf = AppendString(append(buf, `,"DataXMData":{"Header":"PTF-DEM-V1.0","DataID":`...), e.ID)
	buf = AppendString(append(buf, `,"Source":[{"AIMID":`...), e.Instance)
	buf = appendTime(append(buf, `}],"DataExchangeMetadataTime":`...), e.Time, e.ID, true)
	return append(buf, '}')
}

// Put adds complement number n, unless it has no members.
func (w *Writer) Put(n int, preposition string, members Object) {
	if len(members) == 0 {
		return
	}
	text, err := json.Marshal(members)
	if err != nil {
		w.err = fmt.Errorf("complement %d: %w", n, err)
		return
	}
	w.open(n, preposition)
	w.buf = append(w.buf, text[1:]...)
}

// PutOne adds complement number n with one member, unless that is empty.
func (w *Writer) PutOne(n int, preposition, key string, value any) {
	w.Put(n, preposition, Object{}.Set(key, value))
}

// PutAck adds the PAStatus of success as complement number n.
func (w *Writer) PutAck(n int) {
	w.open(n, "With")
	w.buf = append(w.buf, `"PAStatus":[{"Ack":"Ack"}]}`...)
}

func (w *Writer) open(n int, preposition string) {
	if !w.empty {
		w.buf = append(w.buf, ',')
	}
	w.empty = false
	w.buf = strconv.AppendInt(append(w.buf, w.prefix...), int64(n), 10)
	w.buf = append(AppendString(append(w.buf, `":{"Complement":`...), preposition), ',')
}

// End closes the document. The error tells of a value that JSON cannot hold.
func (w *Writer) End(description string) ([]byte, error) {
	w.buf = append(w.buf, '}')
	if description != "" {
		w.buf = AppendString(append(w.buf, `,"DescrMetadata":`...), Clip(description, maxDescription))
	}
	return append(w.buf, '}'), w.err
}

func appendKey(buf []byte, stem, suffix string) []byte {
	return append(append(append(append(buf, `,"`...), stem...), suffix...), `":`...)
}

// AppendString appends s as a JSON string.
func AppendString(buf []byte, s string) []byte {
	for i := range len(s) {
		if c := s[i]; c < ' ' || c >= utf8.RuneSelf || c == '"' || c == '\\' || c == '<' {
			quoted, _ := json.Marshal(s) // a string always encodes
			return append(buf, quoted...)
		}
	}
	return append(append(append(buf, '"'), s...), '"')
}
