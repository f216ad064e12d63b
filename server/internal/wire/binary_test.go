package wire

import (
	"bytes"
	"encoding/hex"
	"os"
	"strings"
	"testing"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
)

func TestExamplesOfTheManualAreWhatIsSent(t *testing.T) {
	doc, err := os.ReadFile("../../../docs/binary.md")
	if err != nil {
		t.Fatal(err)
	}
	step := Step{Seq: 7, Position: [3]float64{1.5, -2, 0}, Orientation: [3]float64{90}}
	none, ground := &Section{}, &Section{Bytes: AppendGroundMove(nil, 4, [3]int32{150, -200}, 90)}
	for _, frame := range [][]byte{step.Append(nil), AppendUpdate(nil, 7, none, none, none, none, ground)} {
		if !strings.Contains(strings.Join(strings.Fields(string(doc)), ""), "```"+hex.EncodeToString(frame)+"```") {
			t.Errorf("the manual does not show %x", frame)
		}
	}
}

func FuzzStep(f *testing.F) {
	f.Add((&Step{Seq: 1, Item: "crate"}).Append(nil))
	f.Fuzz(func(t *testing.T, frame []byte) {
		if step, err := ReadStep(frame); err == nil && !bytes.Equal(step.Append(nil), frame) {
			t.Errorf("%x is read as %+v", frame, step)
		}
	})
}

func FuzzUpdate(f *testing.F) {
	refusal := AppendRefusal(nil, 1, &actions.Refusal{Code: actions.Clash, With: "wall", Reached: &spatial.Pose{}, Normal: &spatial.Vec{}, Missing: &actions.Right{Action: "Fly"}}, true)
	f.Add(AppendUpdate(nil, 1, &Section{1, refusal}, &Section{1, []byte{2}}, &Section{1, AppendText([]byte{4}, "{}")},
		&Section{1, AppendFullMove(nil, 4, spatial.At(1, 2, 3))}, &Section{1, AppendGroundMove(nil, 300, [3]int32{}, 0)}))
	f.Fuzz(func(t *testing.T, frame []byte) {
		records := 0
		u := Update{
			Refused: func(uint32, *actions.Refusal) { records++ }, Left: func(uint32) { records++ }, Entered: func(uint32, []byte) { records++ },
			Moved: func(_ uint32, next func(spatial.Pose) spatial.Pose) { next(spatial.Pose{}); records++ },
		}
		_, _ = u.Read(frame)
		if records > len(frame) {
			t.Errorf("%d records came of %d bytes", records, len(frame))
		}
	})
}
