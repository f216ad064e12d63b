package raster

import (
	"bytes"
	"encoding/binary"
	"errors"
	"image"
	"io"
	"iter"

	"golang.org/x/image/draw"

	"github.com/minstance/minstance/actions/internal/formats/job"
)

// A WebP is a RIFF file: a header, and then chunks that each start with a name and a size.
const riffHeaderSize, riffFraming = 12, 8

// webpLength is the length that a file's header states.
func webpLength(data []byte) int64 { return riffFraming + int64(binary.LittleEndian.Uint32(data[4:])) }

// webpBody is the part of a file that holds its chunks.
func webpBody(data []byte) []byte {
	end := min(webpLength(data), int64(len(data)))
	return data[riffHeaderSize:max(end, riffHeaderSize)]
}

// riffChunks yields the name and the content of each whole chunk.
func riffChunks(body []byte) iter.Seq2[string, []byte] {
	return func(yield func(string, []byte) bool) {
		for rest := body; len(rest) >= riffFraming; {
			size := int64(binary.LittleEndian.Uint32(rest[4:]))
			if size > int64(len(rest)-riffFraming) || !yield(string(rest[:4]), rest[riffFraming:][:size]) {
				return
			}
			rest = rest[min(riffFraming+size+size%2, int64(len(rest))):]
		}
	}
}

// firstChunk returns the content of the first chunk of a name, or nil.
func firstChunk(body []byte, wanted string) []byte {
	for name, chunk := range riffChunks(body) {
		if name == wanted {
			return chunk
		}
	}
	return nil
}

func appendChunk(body []byte, name string, chunk []byte) []byte {
	body = binary.LittleEndian.AppendUint32(append(body, name...), uint32(len(chunk)))
	body = append(body, chunk...)
	return append(body, make([]byte, len(chunk)%2)...)
}

// firstWebPFrame draws the first frame of an animation on a canvas of the given
// size. The canvas is transparent, as in browsers: the file's background colour is only a hint.
func firstWebPFrame(j *job.Job, data []byte, size image.Point) (image.Image, error) {
	const frameHeaderSize = 16
	if webpLength(data) > int64(len(data)) {
		return nil, io.ErrUnexpectedEOF
	}
	frame := firstChunk(webpBody(data), "ANMF")
	if len(frame) < frameHeaderSize {
		return nil, errors.New("its animation has no frame")
	}
	// The frame starts with half its left and its top, and its sides less one, in three bytes each.
	number := func(at int) int { return int(binary.LittleEndian.Uint32(frame[at:]) & 0xffffff) }
	corner := image.Pt(2*number(0), 2*number(3))
	place := image.Rectangle{corner, corner.Add(image.Pt(number(6)+1, number(9)+1))}
	whole := image.Rectangle{Max: size}
	if !place.In(whole) {
		return nil, errors.New("its first frame lies outside its canvas")
	}
	if err := j.Reserve(len(frame), 1); err != nil {
		return nil, err
	}
	still := stillWebP(frame[6:12], frame[frameHeaderSize:])
	m, err := decodeWebP(source{j, bytes.NewReader(still)})
	if err != nil || place == whole {
		return m, err
	}
	out, err := canvas{job: j}.blank(size, true)
	for y := place.Min.Y; err == nil && y < place.Max.Y; y++ {
		draw.Draw(out, image.Rect(place.Min.X, y, place.Max.X, y+1), m, image.Pt(0, y-place.Min.Y), draw.Src)
		err = j.Err()
	}
	return out, err
}

// stillWebP makes a file of one frame's chunks, for the decoder, which reads no
// animation. The decoder holds the coded image to the sides that are stated here.
func stillWebP(sides, chunks []byte) []byte {
	const hasAlpha = 1 << 4
	name, coded, alpha := "VP8 ", firstChunk(chunks, "VP8 "), firstChunk(chunks, "ALPH")
	if coded == nil {
		name, coded, alpha = "VP8L", firstChunk(chunks, "VP8L"), nil // a lossless image has its own alpha
	}
	features := append(make([]byte, 4), sides...)
	if alpha != nil {
		features[0] = hasAlpha
	}
	const ownBytes = 64
	file := append(make([]byte, 0, len(coded)+len(alpha)+ownBytes), "RIFF\x00\x00\x00\x00WEBP"...)
	file = appendChunk(file, "VP8X", features)
	if alpha != nil {
		file = appendChunk(file, "ALPH", alpha)
	}
	file = appendChunk(file, name, coded)
	binary.LittleEndian.PutUint32(file[4:], uint32(len(file)-riffFraming))
	return file
}
