package threemf

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
	"unsafe"

	"github.com/minstance/minstance/actions/internal/formats/charset"
	"github.com/minstance/minstance/actions/internal/formats/job"
)

// visitor is given each element's start, and how deep it is. It must not keep the tag.
type visitor func(t *tag, depth int) error

// stream reads one XML file under a job's caps.
type stream struct {
	job     *job.Job
	visit   visitor
	text    string
	source  *strings.Reader // of text; the decoder reads it byte by byte, and never ahead of a tag's end
	decoder *xml.Decoder
	depth   int
	charged int // how much of text has been paid for

	// The element that started last, until it or anything else ends.
	leaf      *tag
	leafStart int
}

// eachTag streams the elements of an XML file.
func eachTag(j *job.Job, name string, data []byte, visit visitor) error {
	data, err := charset.Plain(j, data)
	if err != nil {
		return err
	}
	s := &stream{job: j, visit: visit, text: unsafe.String(unsafe.SliceData(data), len(data))} // nothing changes data
	s.source = strings.NewReader(s.text)
	s.decoder = xml.NewDecoder(s.source)
	s.decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil } // UTF-8 by now
	for err == nil {
		err = s.next()
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	line := 1 + strings.Count(s.text[:s.offset()], "\n")
	return fmt.Errorf("%s, line %d: %w", job.Quote(name), line, err)
}

func (s *stream) offset() int { return len(s.text) - s.source.Len() }

func (s *stream) next() error {
	const deepest = 64
	if err := s.charge(); err != nil {
		return err
	}
	token, err := s.decoder.Token()
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		return fmt.Errorf("the XML is broken (%.100s)", syntax.Msg)
	}
	switch token := token.(type) {
	case xml.StartElement:
		s.depth++
		if s.depth > deepest {
			return errors.New("the XML is nested too deeply")
		}
		s.leaf, s.leafStart = &tag{StartElement: token}, strings.LastIndexByte(s.text[:s.offset()], '<')
		return s.show(s.leaf)
	case xml.EndElement:
		if s.leaf != nil && s.leaf.startsRun() {
			err = s.readRun(s.leaf, spellingAt(s.text[s.leafStart:]))
		}
		s.leaf = nil
		s.depth--
	}
	return err
}

// charge pays beforehand for what encoding/xml will allocate up to the next tag.
// One tag alone can have millions of attributes.
func (s *stream) charge() error {
	const tagCost, attributeCost, byteCost = 384, 320, 6
	at := s.offset()
	if at < s.charged {
		return nil
	}
	end := len(s.text)
	if distance := strings.IndexByte(s.text[min(at+1, end):], '<'); distance >= 0 {
		end = at + 1 + distance
	}
	stretch := s.text[s.charged:end]
	s.charged = end
	return cmp.Or(s.job.Reserve(1, tagCost), s.job.Reserve(len(stretch), byteCost),
		s.job.Reserve(strings.Count(stretch, "="), attributeCost), s.job.Tick())
}

func (s *stream) show(t *tag) error {
	err := s.visit(t, s.depth)
	return cmp.Or(t.err, err, s.job.Step(s.offset(), len(s.text)))
}

// readRun takes the siblings of an element that has just ended away from the decoder; see runs.go.
func (s *stream) readRun(t *tag, spelling string) error {
	for {
		rest, ok := t.readSibling(s.text[s.offset():], spelling)
		if !ok {
			return nil
		}
		s.source.Reset(rest)
		s.charged = max(s.charged, s.offset())
		if err := s.show(t); err != nil {
			return err
		}
	}
}
