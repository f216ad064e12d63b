package wire

import (
	"bytes"
	"reflect"
	"testing"

	"github.com/minstance/minstance/spatial"
)

// These bytes are a promise to clients: docs/voice.md gives them.
var (
	speakBytes = []byte{4, 0xe8, 3, 0, 0, 0xf8, 0xff, 0xfe}
	voiceBytes = []byte{5, 1, 0xe8, 3, 0, 0, 150, 0, 0, 0, 0x9c, 0xff, 0xff, 0xff, 0, 0, 0, 0, 3, 'a', 'n', 'n', 0xf8, 0xff, 0xfe}
)

func TestTheFramesOfVoiceKeepTheirLayout(t *testing.T) {
	voice := Voice{Speak: Speak{1000, []byte{0xf8, 0xff, 0xfe}}, From: "ann", Position: spatial.Vec{X: 1.5, Y: -1}, Stage: true}
	if got := voice.Speak.Append(nil); !bytes.Equal(got, speakBytes) {
		t.Errorf("a Speak is % x", got)
	}
	if got := voice.Append(nil); !bytes.Equal(got, voiceBytes) {
		t.Errorf("a Voice is % x", got)
	}
	if got, err := ReadVoice(voiceBytes); err != nil || !reflect.DeepEqual(got, voice) {
		t.Errorf("read %+v, %v", got, err)
	}
}

func FuzzVoice(f *testing.F) {
	for _, seed := range [][]byte{speakBytes, voiceBytes, speakBytes[:5], voiceBytes[:20], {5}, {}} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, payload []byte) {
		speak, err := ReadSpeak(payload)
		if err == nil && !bytes.Equal(speak.Append(nil), payload) {
			t.Fatalf("%+v is not what was read", speak)
		}
		voice, err := ReadVoice(payload)
		if err != nil {
			return
		}
		again, err := ReadVoice(voice.Append(nil))
		if err != nil || !reflect.DeepEqual(again, voice) {
			t.Fatalf("%+v comes back as %+v, %v", voice, again, err)
		}
	})
}
