package actions

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/spatial"
)

var upstairs = spatial.Vec{X: 8, Y: 2, Z: 2.4}

// expectRoute finds a route for bob, follows it, and returns its length.
func (s *stage) expectRoute(to spatial.Vec) float64 {
	s.t.Helper()
	route := s.route("bob", "", to, 0)
	if !route.Walkable {
		s.t.Fatalf("there is no way to %v", to)
	}
	if err := s.follow("bob", bobs, route, 0.14, false); err != nil {
		s.t.Fatal(err)
	}
	s.expectAt(bobs, to.X, to.Y, to.Z)
	return route.Length
}

func (s *stage) expectNoRoute(to spatial.Vec) {
	s.t.Helper()
	if route := s.route("bob", "", to, 0); route.Walkable || route.Path != nil {
		s.t.Fatalf("got %+v", route)
	}
}

func TestARouteGoesThroughTheDoorAndUpTheStairs(t *testing.T) {
	s := newManor(t)
	s.expectNoRoute(spatial.Vec{X: 5, Y: 4, Z: 5.2}) // the roof
	s.expectNoRoute(spatial.Vec{X: -0.1, Y: 4})      // in the wall
	s.expectNoRoute(spatial.Vec{X: 500})
	if length := s.expectRoute(upstairs); length < 20 || length > 28 {
		t.Errorf("the way up is %v m", length)
	}
	// It comes down by the stairs too, and does not drop off the edge.
	if length := s.expectRoute(spatial.Vec{X: 5, Y: 2}); length < 15 {
		t.Errorf("the way down is %v m", length)
	}
	near := s.route("bob", "", spatial.Vec{X: 0.05, Y: 4, Z: 1.5}, 0.6)
	if end := near.Path[len(near.Path)-1]; math.Hypot(end.X-0.05, end.Y-4) > 0.6 || end.Z != 0 {
		t.Errorf("beside the wall, it ends at %v", end)
	}
}

func TestARouteFollowsItemsThatComeAndGoButNotPersonas(t *testing.T) {
	s := newManor(t)
	s.do("carol", add("persona-carol", "square", 5, -0.1, 0), ack)
	if !s.route("bob", "", upstairs, 0).Walkable {
		t.Error("a Persona in the door ends the way")
	}
	s.do("carol", &Hide{Item: "persona-carol"}, ack)
	door := s.build("alice", Content{Body: box(1, 0.1, 2)}, 5, -0.1, 0)
	s.expectNoRoute(upstairs)
	s.do("alice", move(door, 5, 3, 0), ack)
	s.expectRoute(upstairs)
}

func TestARoutePassesADoorThatIsLittleWiderThanTheBody(t *testing.T) {
	for i := range 10 {
		s, x := newManor(t), 30+0.031*float64(i)
		pen := spatial.Body{
			records.Box{-3, 0, 0, -0.31, 0.2, 2}.Spatial(), records.Box{0.31, 0, 0, 3, 0.2, 2}.Spatial(), records.Box{-3, 4, 0, 3, 4.2, 2}.Spatial(),
			records.Box{-3.2, 0, 0, -3, 4, 2}.Spatial(), records.Box{3, 0, 0, 3.2, 4, 2}.Spatial(),
		}
		s.build("alice", Content{Body: pen}, x, x, 0)
		s.place(28, 27, 0)
		s.expectRoute(spatial.Vec{X: 32, Y: 33})
	}
}

func TestARouteEntersOnlyWhereTheCallerMay(t *testing.T) {
	s := newManor(t)
	s.place(-25, 5, 0)
	cellar, beyond := spatial.Vec{X: -25, Y: 15}, spatial.Vec{X: -25, Y: 25}
	s.expectNoRoute(cellar)
	if length := s.expectRoute(beyond); length < 24 {
		t.Errorf("the way round is %v m", length)
	}
	s.do("alice", &License{Asset: "cellar", To: []string{"bob"}, Rights: mayMove}, ack)
	s.expectRoute(cellar)
	s.do("alice", &RightsChange{Location: "cellar", To: "bob", Rights: rights(MayNot, "MM-Move")}, ack)
	s.expectRoute(beyond) // leaving is always allowed
}

func TestRaysAndRoutesTellNothingOfWhatTheCallerMayNotSee(t *testing.T) {
	s := newManor(t)
	ask := func() string {
		across := Ray{From: spatial.Vec{X: -15, Y: 15, Z: 0.5}, Direction: spatial.Vec{X: -1}}
		first, _, _ := s.Ray("bob", across)
		second, _, _ := s.Ray("bob", Ray{From: spatial.Vec{X: 5, Y: -5, Z: 1}, Direction: spatial.Vec{Y: 1}})
		return string(mustJSON([]any{first, second, s.route("bob", "", upstairs, 0), s.route("bob", "", spatial.Vec{X: -25, Y: 15}, 6)}))
	}
	before := ask()
	if !strings.HasPrefix(before, `[null,{"item":"house","distance":11.5,"normal":[0,-1,0]},{"walkable":true`) {
		t.Errorf("got %s", before)
	}
	safe := s.do("alice", &Identify{Content: Content{Body: box(9, 9, 1)}}, ack).Item
	s.do("alice", add(safe, "cellar", -25, 15, 0), ack)
	s.do("alice", &PropertyChange{Item: s.build("alice", Content{Body: box(1, 0.1, 2)}, 5, -0.1, 0), Perceptible: new(false)}, ack)
	if after := ask(); after != before {
		t.Errorf("%s\nand then\n%s", before, after)
	}
	if _, r := s.Route("bob", safe, upstairs, 0); r == nil || r.Code != InsRights {
		t.Errorf("the route of the safe: %v", r)
	}
}

func TestBadRaysAndRoutesAreRefusedByName(t *testing.T) {
	s := newManor(t, "limits: {route-work: 20000, route-items: 3}")
	route := func(who, id string, to spatial.Vec, within float64) any {
		search, refusal := s.Route(who, id, to, within)
		if refusal != nil {
			return refusal
		}
		_, _, err := search.Run(context.Background())
		return err
	}
	ray := func(r Ray) any {
		_, _, refusal := s.Ray("bob", r)
		return refusal
	}
	for want, got := range map[string]any{
		"to must be finite":   route("bob", "", spatial.Vec{X: math.NaN()}, 0),
		"within must":         route("bob", "", upstairs, -1),
		"there is no Item":    route("bob", "nothing", upstairs, 0),
		"is not placed":       route("carol", "", upstairs, 0),
		"has no Persona":      route(Operator, "", upstairs, 0),
		"(route-work)":        route("bob", "", upstairs, 0),
		"(route-items)":       route("bob", "", spatial.Vec{X: -40, Y: 40}, 0),
		"must not be zero":    ray(Ray{}),
		"from must be finite": ray(Ray{From: spatial.Vec{Z: 1e308}, Direction: upstairs}),
		"range must":          ray(Ray{Direction: upstairs, Range: math.NaN()}),
	} {
		if !strings.Contains(fmt.Sprint(got), want) {
			t.Errorf("got %v, want %s", got, want)
		}
	}
}
