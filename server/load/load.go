// Package load walks a crowd of real avatars through a world, and measures what
// they experience. Each registers, connects, watches its surroundings and sends
// ten binary steps a second without waiting for their answers. Where Personas are
// bound to the ground, the steps are Walks.
package load

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
)

const (
	// MaxAvatars is the largest crowd. One address has only so many ports.
	MaxAvatars = 20_000
	// MaxDuration bounds a run.
	MaxDuration = time.Hour

	defaultDensity = 25 // square metres for each avatar
	leastArea      = 0.8
	warmUp         = 2 * time.Second
	// grace is how long the last steps get to be answered.
	grace   = time.Second
	joiners = 32
)

// Options say what to run.
type Options struct {
	// URL is the server's. It must be on this machine's loopback.
	URL string
	// Token is the operator's, for a world whose registration is closed.
	Token    string
	Avatars  int
	Duration time.Duration
	// Area is the square metres for each avatar: 25 by default, which gives
	// about 45 neighbours within 20 m.
	Area float64
	// Churn is how many avatars a second drop their socket and come back.
	Churn float64
	// Speaking is the share of the avatars that speak without a pause, from 0 to 1. Above 0, all listen.
	Speaking float64
	// Progress, if set, is told about once a second how the run goes.
	Progress func(Progress)
}

// Progress is the state of a run.
type Progress struct {
	Joined int
	// Measuring is set from when all have joined and the clock has started.
	Measuring bool
	// So far, while measuring.
	Elapsed time.Duration
	Report  Report
}

// Check says what is wrong with the size of a run.
func (o Options) Check() error {
	switch {
	case o.Avatars < 1 || o.Avatars > MaxAvatars:
		return fmt.Errorf("the number of avatars must be from 1 to %d", MaxAvatars)
	case o.Duration <= 0 || o.Duration > MaxDuration:
		return fmt.Errorf("the duration must be above zero and at most %v", MaxDuration)
	case o.Area != 0 && !(o.Area >= leastArea && o.Area <= 10_000):
		return errors.New("the area for each avatar must be from 0.8 to 10000 square metres")
	case !(o.Churn >= 0 && o.Churn <= 1000):
		return errors.New("the churn must be from 0 to 1000 a second")
	case !(o.Speaking >= 0 && o.Speaking <= 1):
		return errors.New("the share of avatars that speak must be from 0 to 1")
	}
	return nil
}

func (o Options) side() float64 {
	return math.Sqrt(cmp.Or(o.Area, defaultDensity) * float64(o.Avatars))
}

// World returns a world file that fits a run.
func World(o Options) string {
	half := math.Ceil(o.side()/2) + margin
	return fmt.Sprintf(`id: plaza
registration: open
persona: {spawn: plaza}
rules: {view-range: 20, max-speed: 10}
%sm-locations:
  - {id: plaza, min: [-%[2]g, -%[2]g, 0], max: [%[2]g, %[2]g, 10], public: [MM-Move, MM-Add]}
`, o.limits(), half)
}

// LevelWorld returns a drafted world file, with what a run needs added. It is an
// error if the crowd has no room in it.
func LevelWorld(o Options, draft *actions.Draft) (string, error) {
	area := float64(len(draft.Ground)) * draft.Pitch * draft.Pitch
	if most := int(area / leastArea); o.Avatars > most {
		return "", fmt.Errorf("it has %.0f square metres to walk on, which is room for %d avatars and not for %d", area, most, o.Avatars)
	}
	return string(draft.Text) + o.limits(), nil
}

func (o Options) limits() string {
	return fmt.Sprintf("limits:\n  connections-per-address: %d\n  registrations-per-hour: %d\n", 2*o.Avatars+1024, 100*o.Avatars+1000)
}

// Run runs the load until its Duration is over or ctx ends, and reports on it.
func Run(ctx context.Context, o Options) (Report, error) {
	host, path, err := loopback(o.URL)
	if err := cmp.Or(o.Check(), err); err != nil {
		return Report{}, err
	}
	transport := &http.Transport{MaxIdleConnsPerHost: joiners}
	defer transport.CloseIdleConnections()
	operator := &client.Client{URL: "http://" + host + path, Token: o.Token, HTTP: &http.Client{Transport: transport}}
	d := &door{host: host, path: path, opened: time.Now(), operator: operator}
	c, err := newCrowd(o, d)
	if err != nil {
		return Report{}, err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	var next atomic.Int64
	for range joiners {
		c.helpers.Go(func() {
			for i := int(next.Add(1)) - 1; i < o.Avatars && ctx.Err() == nil; i = int(next.Add(1)) - 1 {
				if a, err := d.admit(ctx, i, o.side()); err != nil {
					cancel(fmt.Errorf("avatar %d could not join: %w", i+1, err))
				} else {
					c.arrivals <- a
				}
			}
		})
	}
	report, measured := c.run(ctx)
	err = context.Cause(ctx)
	cancel(nil)
	c.close()
	if measured {
		return report, nil
	}
	return report, err
}

// loopback returns the host and port of address, and its sub-path, if it is this machine's.
func loopback(address string) (host, path string, err error) {
	if !strings.Contains(address, "://") {
		address = "http://" + address
	}
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "http" && u.Scheme != "ws" {
		return "", "", fmt.Errorf("%s is not a URL such as http://127.0.0.1:7420", address)
	}
	if u.Hostname() != "localhost" && !net.ParseIP(u.Hostname()).IsLoopback() {
		return "", "", fmt.Errorf("load goes only to this machine's loopback address, not to %s; run it beside the server", u.Hostname())
	}
	return net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), "80")), strings.TrimRight(u.EscapedPath(), "/"), nil
}

// door lets avatars into the world.
type door struct {
	host     string
	path     string
	opened   time.Time
	operator *client.Client

	once   sync.Once
	ground *ground
	err    error
}
