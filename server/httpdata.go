package server

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/actions/limits"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/sleep"
	"github.com/minstance/minstance/server/internal/wire"
)

// collectEvery is how often unnamed Data is looked for. Data is spared for twice
// that after it is written, since the World is told of it only afterwards.
const collectEvery = time.Minute

func (s *Server) postData(w http.ResponseWriter, r *http.Request, a *account) (any, error) {
	defer a.uploads.Add(-1)
	if int(a.uploads.Add(1)) > s.limits.Uploads {
		return nil, &retry{time.Second, fmt.Sprintf("a Process may send %d uploads at once (uploads)", s.limits.Uploads), true}
	}
	if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind == "multipart/form-data" {
		return nil, wire.Faulty("send the file itself as the body, not in a form: curl --data-binary @FILE")
	}
	wallet := &authority.Wallet{Process: a.process}
	if err := s.query(r, wallet); err != nil {
		return nil, err
	}
	limit, reason := int64(s.limits.UploadSize), fmt.Sprintf("the upload is larger than %v (upload-size)", s.limits.UploadSize)
	if wallet.Room < limit && r.ContentLength <= limit {
		limit, reason = wallet.Room, fmt.Sprintf("the upload is larger than the %v that %s has left of %v (storage)", limits.Bytes(wallet.Room), a.process, s.limits.Storage)
	}
	tooLarge := &httpError{http.StatusRequestEntityTooLarge, wire.Faulty(reason)}
	if r.ContentLength > limit || limit == 0 {
		return nil, tooLarge
	}
	control := http.NewResponseController(w)
	body := &patientReader{Reader: http.MaxBytesReader(w, r.Body, limit), control: control}
	hash, size, err := s.blobs.Put(body)
	if _, beyond := errors.AsType[*http.MaxBytesError](err); beyond {
		return nil, tooLarge
	} else if body.failed {
		return nil, wire.Faulty("the upload broke off, or stalled for " + stallTime.String())
	} else if err != nil {
		s.log.Error("an upload could not be stored", "error", err)
		return nil, err
	}
	_ = control.SetReadDeadline(time.Time{})
	err = s.query(r, &authority.Uploaded{Process: a.process, Hash: hash, Size: size})
	if refusal, refused := errors.AsType[*actions.Refusal](err); refused {
		err = &httpError{http.StatusRequestEntityTooLarge, refusal}
	}
	return map[string]any{"data": hash, "size": size}, err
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

func (s *Server) getData(w http.ResponseWriter, r *http.Request, a *account) (any, error) {
	request := &authority.Item{Process: a.process, ID: r.PathValue("id"), ForData: true}
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	it := request.Item
	content, err := s.openData(*it.Data)
	if err != nil {
		return nil, s.unreadable(err)
	}
	defer content.Close()

	extension := ""
	if it.Data.MediaType == "application/zip" {
		extension = ".zip"
	}
	if format, known := actions.FormatNamed(it.Qualifier); known {
		extension = format.Extension + extension
	}
	h := w.Header()
	h.Set("Content-Type", it.Data.MediaType)
	h.Set("ETag", `"`+strings.TrimPrefix(it.Data.Hash, "sha256:")+`"`)
	h.Set("Cache-Control", "private, no-cache") // so that a lost Right is noticed
	// Whatever the bytes are, no browser may run them as a page of this origin.
	h.Set("Content-Security-Policy", "sandbox; default-src 'none'")
	h.Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": it.ID + extension}))
	http.ServeContent(patientWriter{w}, r, "", time.Time{}, content)
	return nil, nil
}

type inlineData struct{ *bytes.Reader }

func (inlineData) Close() error { return nil }

func (s *Server) openData(d actions.Data) (io.ReadSeekCloser, error) {
	if d.Record == "" {
		return s.blobs.Open(d.Hash)
	}
	data, err := actions.ReadData(s.records, d)
	return inlineData{bytes.NewReader(data)}, err
}

func (s *Server) listJobs(_ http.ResponseWriter, _ *http.Request, a *account) (any, error) {
	return map[string]any{"jobs": s.jobs.list(a)}, nil
}

// collectBlobs deletes the Data that no Item and no upload names.
func (s *Server) collectBlobs() {
	interval := min(collectEvery, s.limits.UploadTime)
	sleep.Every(s.running, interval, func(now time.Time) {
		if s.node != nil && !s.node.Leads() {
			return
		}
		hashes, err := s.blobs.Hashes()
		for batch := range slices.Chunk(hashes, 4096) {
			request := &authority.Unnamed{Hashes: batch}
			if s.authority.Do(s.running, request) != nil {
				return
			}
			for _, hash := range request.Hashes {
				err = errors.Join(err, s.blobs.Remove(hash, now.Add(-2*interval)))
			}
		}
		if err != nil {
			s.log.Warn("unused Data could not be deleted", "error", err)
		}
	})
}
