package actions

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/minstance/minstance/actions/internal/formats/draco"
)

// dracoBox is a cube of 1 m around the origin.
func dracoBox(t *testing.T) []byte {
	data, err := os.ReadFile("../../shared/models/awkward/Box_Draco.glb")
	if err == nil && draco.Available() {
		return data
	}
	const advice = "this needs ../shared/models beside the checkout, and `make draco`"
	if os.Getenv("CI") != "" {
		t.Fatal(advice)
	}
	t.Skip(advice)
	return nil
}

func TestADracoMeshOutlivesABuildThatCannotReadIt(t *testing.T) {
	const extension = "KHR_draco_mesh_compression"
	s := newStage(t, harbour)
	model := Content{Data: dracoBox(t), Qualifier: "GLB", Scale: 6, Shape: "mesh"}
	hall := s.build("alice", model, 20, -30, 3)
	spare := s.do("alice", &Convert{Item: hall, Qualifier: "glTF"}, ack).Item
	s.do("alice", add("chair", "square", 20, -30, 1), ack)
	if !slices.Contains(s.Capabilities().Formats[0].Compressions, extension) {
		t.Error("Draco is not among the capabilities")
	}

	restore := draco.Withhold()
	t.Cleanup(restore)
	s.restart()
	if said := fmt.Sprint(s.report.LeftAlone); !strings.Contains(said, hall+" counts as its bounds") || !strings.Contains(said, "no Draco decoder") {
		t.Errorf("the opening said %s", said)
	}
	if slices.Contains(s.Capabilities().Formats[0].Compressions, extension) {
		t.Error("Draco is still among the capabilities")
	}
	s.expectAt("chair", 20, -30, 1)
	s.data("bob", hall)
	s.do("alice", &Identify{Content: model}, IncDQ, "no Draco decoder")
	s.do("alice", &Convert{Item: hall, Qualifier: "STL"}, QualNS, "no Draco decoder")
	s.do("alice", add("chair", "square", 21, -30, 1), Clash, hall)
	s.do("alice", &PropertyChange{Item: spare, Perceptible: new(false)}, ack)
	s.do("alice", &Hide{Item: spare, Destroy: true}, ack)

	restore()
	s.restart()
	s.do("alice", move("chair", 21, -30, 1), ack)
	s.do("alice", move("chair", 25, -30, 1), Clash, hall)
}
