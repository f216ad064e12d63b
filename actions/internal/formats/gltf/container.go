package gltf

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/minstance/minstance/actions/internal/formats/charset"
	"github.com/minstance/minstance/actions/internal/formats/job"
	"github.com/minstance/minstance/actions/internal/formats/mesh"
)

// Container is one of the two ways to store a glTF document.
type Container int

// The containers.
const (
	JSON Container = iota + 1
	Binary
)

const (
	magic           = "glTF"
	headerSize      = 12
	chunkHeaderSize = 8
	chunkJSON       = "JSON"
	chunkBinary     = "BIN\x00"
)

// SniffBinary reports whether data looks like GLB.
func SniffBinary(data, _ []byte) bool {
	return len(data) >= headerSize && string(data[:4]) == magic && string(data[5:8]) == "\x00\x00\x00"
}

// SniffJSON reports whether data looks like glTF's JSON.
func SniffJSON(data, text []byte) bool {
	has := func(key string) bool { return bytes.Contains(text, []byte(key)) || bytes.Contains(data, []byte(key)) }
	return bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) && has(`"asset"`) && has(`"version"`) &&
		(has(`"nodes"`) || has(`"meshes"`) || has(`"scenes"`))
}

// split returns the JSON, and the binary chunk if there is one.
func (c Container) split(j *job.Job, data []byte) (text, chunk []byte, err error) {
	if c == JSON {
		text, err = charset.Plain(j, data)
		return text, nil, err
	}
	if len(data) < headerSize || string(data[:4]) != magic {
		return nil, nil, job.OtherData("the data does not start with a GLB header")
	}
	if version := binary.LittleEndian.Uint32(data[4:]); version == 1 {
		return nil, nil, job.Unsupported("GLB version 1 holds glTF 1.0, which is not supported; export it as glTF 2.0")
	} else if version != 2 {
		return nil, nil, fmt.Errorf("the header gives an unknown GLB version, %d", version)
	}
	length := int64(binary.LittleEndian.Uint32(data[8:]))
	if length > int64(len(data)) || length < headerSize {
		return nil, nil, fmt.Errorf("the GLB header gives a length of %d bytes, but there are %d", length, len(data))
	}
	return splitChunks(j, data[:length])
}

func splitChunks(j *job.Job, data []byte) (text, chunk []byte, err error) {
	for at := headerSize; at < len(data); {
		rest := data[at:]
		if len(rest) < chunkHeaderSize || int64(binary.LittleEndian.Uint32(rest)) > int64(len(rest)-chunkHeaderSize) {
			return nil, nil, fmt.Errorf("the chunk at byte %d runs past the end of the GLB", at)
		}
		content := rest[chunkHeaderSize:][:binary.LittleEndian.Uint32(rest)]
		switch kind := string(rest[4:8]); {
		case kind == chunkJSON && at == headerSize:
			text = content
		case kind == chunkBinary && chunk == nil:
			chunk = content
		default:
			j.Drop("chunks of unknown type")
		}
		at += chunkHeaderSize + len(content)
	}
	if text == nil {
		return nil, nil, errors.New("the GLB does not start with a JSON chunk")
	}
	text, err = charset.Plain(j, text)
	return text, chunk, err
}

func padding(n int) int { return -n & 3 }

// payload is the one buffer of a file being written. Its pieces are laid out
// first and written later, straight into the output.
type payload struct {
	size   int
	pieces []func(*job.Output)
	// Both may be nil: a JSON object of the buffer's other properties, and a JSON
	// list of buffers that come after it and have no bytes.
	properties, others []byte
}

// add appends a piece of a known size and returns its offset, a multiple of 4.
func (p *payload) add(size int, write func(*job.Output)) int {
	offset := p.size
	p.size += size + padding(size)
	p.pieces = append(p.pieces, func(out *job.Output) {
		write(out)
		out.Bytes(make([]byte, padding(size))...)
	})
	return offset
}

func (p *payload) addBytes(data []byte) int {
	return p.add(len(data), func(out *job.Output) { out.Bytes(data...) })
}

func (p *payload) writeTo(out *job.Output) {
	for i := 0; i < len(p.pieces) && out.Next(i, len(p.pieces)); i++ {
		p.pieces[i](out)
	}
}

// join makes a file of a JSON object that has no buffers yet, and its payload.
func (c Container) join(j *job.Job, text []byte, p *payload) ([]byte, error) {
	if p.size > math.MaxInt32-len(text) {
		return nil, job.TooLarge("the model is more than the 2 GiB that a glTF buffer may hold")
	}
	text = bytes.TrimSpace(text)
	closing := ""
	if p.size > 0 {
		text = fmt.Appendf(text[:len(text)-1], `,"buffers":[{"byteLength":%d`, p.size)
		text = append(text, continuation(p.properties)...)
		closing = "}" + continuation(p.others) + "]}"
	}
	if c == JSON {
		return joinJSON(j, text, closing, p)
	}
	text = append(text, closing...)
	text = append(text, "   "[:padding(len(text))]...)
	size := headerSize + chunkHeaderSize + len(text)
	if p.size > 0 {
		size += chunkHeaderSize + p.size
	}
	out := j.NewOutput(size)
	out.Text(magic).Uint32s(2, uint32(size), uint32(len(text)))
	out.Text(chunkJSON).Bytes(text...)
	if p.size > 0 {
		out.Uint32s(uint32(p.size))
		p.writeTo(out.Text(chunkBinary))
	}
	return out.Finish()
}

// continuation returns the contents of a JSON object or list, ready to be added to another.
func continuation(text []byte) string {
	if len(text) <= len("{}") {
		return ""
	}
	return "," + string(text[1:len(text)-1])
}

func joinJSON(j *job.Job, text []byte, closing string, p *payload) ([]byte, error) {
	const uri = `,"uri":"data:application/octet-stream;base64,`
	if p.size == 0 {
		return text, nil
	}
	raw := j.NewOutput(p.size)
	p.writeTo(raw)
	content, err := raw.Finish()
	if err != nil {
		return nil, err
	}
	out := j.NewOutput(len(text) + len(uri) + base64.StdEncoding.EncodedLen(p.size) + len(closing) + 2)
	out.Bytes(text...)
	encoder := base64.NewEncoder(base64.StdEncoding, out.Text(uri))
	if _, err := encoder.Write(content); err != nil {
		return nil, err
	}
	if err := encoder.Close(); err != nil {
		return nil, err
	}
	return out.Text(`"` + closing + "\n").Finish()
}

// ReadBinary parses a GLB into its default scene.
func ReadBinary(j *job.Job, src mesh.Source) (*mesh.Scene, error) { return Binary.read(j, src) }

// ReadJSON parses a glTF into its default scene.
func ReadJSON(j *job.Job, src mesh.Source) (*mesh.Scene, error) { return JSON.read(j, src) }

// WriteBinary writes a GLB.
func WriteBinary(j *job.Job, s *mesh.Scene) ([]byte, error) { return Binary.write(j, s) }

// WriteJSON writes a glTF with its buffer embedded.
func WriteJSON(j *job.Job, s *mesh.Scene) ([]byte, error) { return JSON.write(j, s) }
