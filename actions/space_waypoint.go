package actions

import (
	"encoding/json"
	"math"
	"time"

	"github.com/minstance/minstance/spatial"
)

// Waypoint is a pose on a path, in world coordinates. In JSON it is {t, position,
// orientation}, with t in seconds of Unix time by the server's clock.
type Waypoint struct {
	// Time is zero on a path that is not timed.
	Time time.Time
	Pose spatial.Pose
}

// Path is the way that an Item goes.
type Path []Waypoint

func pathOf(track spatial.Track) (path Path) {
	for _, w := range track {
		point := Waypoint{Pose: w.Pose}
		if w.Time != 0 {
			point.Time = timeOf(w.Time)
		}
		path = append(path, point)
	}
	return path
}

// Track returns a timed path with its moments in Unix time.
func (p Path) Track() spatial.Track {
	track := make(spatial.Track, len(p))
	for i, w := range p {
		track[i] = spatial.Waypoint{Time: momentOf(w.Time), Pose: w.Pose}
	}
	return track
}

// At returns the pose on a timed path, which must not be empty, at a time by the server's clock.
func (p Path) At(t time.Time) spatial.Pose { return p.Track().At(momentOf(t)) }

type waypointJSON struct {
	T float64 `json:"t,omitempty"`
	poseJSON
}

// MarshalJSON implements json.Marshaler.
func (w Waypoint) MarshalJSON() ([]byte, error) {
	j := waypointJSON{poseJSON: poseJSONOf(w.Pose)}
	if !w.Time.IsZero() {
		j.T = float64(w.Time.UnixMicro()) / 1e6
	}
	return json.Marshal(j)
}

// UnmarshalJSON is the inverse of MarshalJSON.
func (w *Waypoint) UnmarshalJSON(text []byte) error {
	var j waypointJSON
	err := json.Unmarshal(text, &j)
	*w = (Waypoint{Pose: j.pose()})
	if j.T != 0 {
		w.Time = time.UnixMicro(int64(math.Round(j.T * 1e6))).UTC()
	}
	return err
}
