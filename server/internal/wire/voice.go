package wire

import (
	"errors"
	"time"
	"unicode/utf8"

	"github.com/minstance/minstance/spatial"
)

// This file has the two binary frames of voice, which docs/voice.md lays out.

const (
	speakTag = 4
	voiceTag = 5

	speakHeader = 1 + 4
	fromStage   = 1 // a flag of a Voice

	// VoiceLife is how late a packet may be at each leg of its way, and still go on.
	VoiceLife = 200 * time.Millisecond
)

// Speak is one packet of sound, from a client.
type Speak struct {
	// Time is when it was captured: milliseconds on any steady clock of the speaker's. It wraps.
	Time uint32
	Opus []byte
}

// IsSpeak reports whether a client's binary frame is meant as a Speak.
func IsSpeak(payload []byte) bool { return len(payload) > 0 && payload[0] == speakTag }

// Append appends s as a frame's payload.
func (s Speak) Append(buf []byte) []byte {
	return append(le.AppendUint32(append(buf, speakTag), s.Time), s.Opus...)
}

// ReadSpeak is the inverse of Append. Opus is a part of payload.
func ReadSpeak(payload []byte) (Speak, error) {
	if !IsSpeak(payload) || len(payload) <= speakHeader {
		return Speak{}, errors.New("a frame of voice must be the byte 4, a time of four bytes, and an Opus packet")
	}
	return Speak{le.Uint32(payload[1:]), payload[speakHeader:]}, nil
}

// Voice is a Speak as its listeners get it.
type Voice struct {
	Speak
	// From is the Process that speaks, and Position where its Persona is.
	From     string
	Position spatial.Vec
	// Stage means that the listener hears it from a stage, whatever the distance.
	Stage bool
}

// IsVoice reports whether a server's binary frame is a Voice.
func IsVoice(payload []byte) bool { return len(payload) > 0 && payload[0] == voiceTag }

// Append appends v as a frame's payload.
func (v *Voice) Append(buf []byte) []byte {
	var flags byte
	if v.Stage {
		flags |= fromStage
	}
	buf = le.AppendUint32(append(buf, voiceTag, flags), v.Time)
	for _, cm := range Centimetres(v.Position) {
		buf = le.AppendUint32(buf, uint32(cm))
	}
	return append(AppendText(buf, v.From), v.Opus...)
}

var errNoVoice = errors.New("a frame of voice is cut short, or names no speaker")

// ReadVoice is the inverse of Append. Opus is a part of payload.
func ReadVoice(payload []byte) (v Voice, err error) {
	if !IsVoice(payload) || len(payload) < 2 {
		return v, errNoVoice
	}
	r := reader{rest: payload[2:]}
	metres := func() float64 { return float64(int32(r.uint32())) / 100 }
	v.Stage, v.Time = payload[1]&fromStage != 0, r.uint32()
	v.Position = spatial.Vec{X: metres(), Y: metres(), Z: metres()}
	v.From = string(r.text())
	v.Opus = r.rest
	if v.From == "" || !utf8.ValidString(v.From) || len(v.Opus) == 0 {
		return Voice{}, errNoVoice
	}
	return v, nil
}
