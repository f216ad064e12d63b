package web

import (
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"time"

	"github.com/minstance/minstance/server/internal/wire"
)

// stallTime is how long a client may take over one piece of a body, either way.
const stallTime = 30 * time.Second

// readBody reads a request's body, of at most document-size.
func (s *service) readBody(w http.ResponseWriter, r *http.Request) ([]byte, error) {
	limit, tooLarge := int64(s.Limits.DocumentSize), &httpError{http.StatusRequestEntityTooLarge, s.Edge.Oversize()}
	if r.ContentLength > limit {
		return nil, tooLarge
	}
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, limit))
	if _, beyond := errors.AsType[*http.MaxBytesError](err); beyond {
		return nil, tooLarge
	} else if err != nil {
		return nil, wire.Faulty("the body did not arrive whole within " + s.Limits.HelloTime.String() + " (hello-time)")
	}
	_ = http.NewResponseController(w).SetReadDeadline(time.Time{}) // or it would end a wait for consent
	return body, nil
}

func (s *service) readJSON(w http.ResponseWriter, r *http.Request, into any) error {
	body, err := s.readBody(w, r)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(body, into); err != nil {
		return wire.Faulty("the body cannot be read: " + wire.JSONFault(err))
	}
	return nil
}

// patientReader lets a body take any time, so long as it keeps coming.
type patientReader struct {
	io.Reader
	control *http.ResponseController
	failed  bool
}

func (p *patientReader) Read(buf []byte) (int, error) {
	_ = p.control.SetReadDeadline(time.Now().Add(stallTime))
	n, err := p.Reader.Read(buf)
	p.failed = err != nil && err != io.EOF
	return n, err
}

// patientWriter is the same for a download.
type patientWriter struct{ http.ResponseWriter }

func (p patientWriter) Write(buf []byte) (int, error) {
	_ = http.NewResponseController(p.ResponseWriter).SetWriteDeadline(time.Now().Add(stallTime))
	return p.ResponseWriter.Write(buf)
}
