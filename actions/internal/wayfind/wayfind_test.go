package wayfind

import (
	"testing"

	"github.com/minstance/minstance/spatial"
)

func box(x0, y0, z0, x1, y1, z1 float64) spatial.Box {
	return spatial.Box{Min: spatial.Vec{X: x0, Y: y0, Z: z0}, Max: spatial.Vec{X: x1, Y: y1, Z: z1}}
}

func obstacles(boxes ...spatial.Box) (list []Obstacle) {
	for _, b := range boxes {
		list = append(list, Obstacle{Shape: spatial.Shape{Body: spatial.Body{b}}})
	}
	return list
}

// inField asks for a person's way across a field that is far too large to search whole.
func inField(to spatial.Vec, within float64) *Question {
	field := box(-200, -200, 0, 200, 200, 30)
	return &Question{
		Body: spatial.Body{box(-0.25, -0.25, 0, 0.25, 0.25, 1.8)}, Gait: spatial.Gait{Step: 0.4, Slope: 45},
		To: to, Within: within, Extent: spatial.NewExtent([]spatial.Box{field}), Region: field,
	}
}

func findWay(t *testing.T, q *Question) []spatial.Vec {
	t.Helper()
	budget := spatial.Budget(5_000_000)
	way, err := Find(t.Context(), q, &budget)
	if err != nil {
		t.Fatalf("to within %v m of %v: %v", q.Within, q.To, err)
	}
	return way
}

func TestAGoalThatIsShutInIsKnownWithoutSearchingTheWorld(t *testing.T) {
	goals := map[string]spatial.Vec{
		"on a roof":         {X: 12, Z: 3},
		"in a solid block":  {X: 12},
		"on a narrow wall":  {X: -10, Z: 1.2},
		"in a private room": {Y: 12},
		"beyond the world":  {X: 500},
	}
	for name, goal := range goals {
		t.Run(name, func(t *testing.T) {
			for _, within := range []float64{0, 0.75} {
				q := inField(goal, within)
				q.Obstacles = obstacles(box(10, -2, 0, 14, 2, 3), box(-10.2, -5, 0, -9.8, 5, 1.2))
				q.Barred = obstacles(box(-2, 10, 0, 2, 14, 3))
				if way := findWay(t, q); way != nil {
					t.Errorf("to within %v m, it found %v", within, way)
				}
			}
		})
	}
}

func TestAWayEndsNearAGoalThatIsShutIn(t *testing.T) {
	q := inField(spatial.Vec{Y: 10.3}, 0.75)
	q.Barred = obstacles(box(-2, 10, 0, 2, 14, 3))
	way := findWay(t, q)
	if way == nil || levelDistance(way[len(way)-1], q.To) > q.Within {
		t.Errorf("the way to the door of a private room is %v", way)
	}
}

func TestALowBodyEndsUnderATableThatItCannotClimb(t *testing.T) {
	q := inField(spatial.Vec{X: 12, Z: 0.5}, 0.5)
	q.Body = spatial.Body{box(-0.25, -0.25, 0, 0.25, 0.25, 0.2)}
	q.Obstacles = obstacles(box(11, -1, 0.45, 13, 1, 0.5))
	way := findWay(t, q)
	if way == nil || way[len(way)-1].Z != 0 {
		t.Errorf("the way is %v", way)
	}
}

func TestAWayLeadsOutOfABarredPlaceIntoASmallPorch(t *testing.T) {
	q := inField(spatial.Vec{X: 11}, 0)
	q.Barred = obstacles(box(-10, -10, 0, 10, 10, 3))
	porch := []spatial.Box{box(10, -1.2, 0, 12, -1, 3), box(10, 1, 0, 12, 1.2, 3), box(12, -1.2, 0, 12.2, 1.2, 3)}
	q.Obstacles = obstacles(append(porch, box(5, -4, 0, 5.2, 4, 3))...)
	if findWay(t, q) == nil {
		t.Error("there is no way")
	}
}

func TestABodyWhoseOriginIsItsMiddleGoesOntoAFloorAndNotUnderIt(t *testing.T) {
	q := inField(spatial.Vec{X: 12, Z: 2}, 0)
	q.Body = spatial.Body{box(-0.25, -0.25, -0.9, 0.25, 0.25, 0.9)}
	q.From = spatial.At(0, 0, 0.9)
	q.Obstacles = obstacles(box(10, -2, 1.9, 14, 2, 2))
	for tread := 1.0; tread <= 8; tread++ {
		q.Obstacles = append(q.Obstacles, obstacles(box(5.5+tread/2, -1, 0, 10, 1, tread/4))...)
	}
	way := findWay(t, q)
	if way == nil || way[len(way)-1].Sub(spatial.Vec{X: 12, Z: 2.9}).Len() > 0.001 {
		t.Errorf("the way is %v", way)
	}
}
