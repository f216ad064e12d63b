//go:build linux

package tests

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tidwall/gjson"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
)

// A fault run has bots (faultbots_test.go) use real servers while a test
// (faults_test.go) breaks them. It then judges what the bots were told against
// what the world holds (faultcheck_test.go).

var (
	faultSeed  = flag.Uint64("faults.seed", 1, "the seed of a fault run's faults and requests")
	faultTimes = flag.Int("faults.times", 1, "make each fault run this many times as long")
)

// attemptTime is how long a bot waits for one node before it tries another.
const attemptTime = 1500 * time.Millisecond

type run struct {
	*testing.T
	ctx   context.Context
	dir   string
	seed  uint64
	dice  *rand.Rand // the test's own
	nodes []*node
	web   *http.Client
	began time.Time

	bots     sync.WaitGroup
	turns    []*atomic.Int64 // of each bot that speaks HTTP
	watchers []*client.Conn
	stopping atomic.Bool
	retries  atomic.Int64
	market   sync.RWMutex // shared by the bots whose actions are stored at once

	mu sync.Mutex
	evidence
}

// node is one server, through all its restarts.
type node struct {
	*process
	args    []string
	address atomic.Pointer[string] // nil while it is down: its port may be another's by then
	earlier strings.Builder        // the logs of its past lives
}

// newRun starts a node for each list of arguments, and the bots.
func newRun(t *testing.T, nodes ...[]string) *run { return newSeededRun(t, *faultSeed, nodes...) }

func newSeededRun(t *testing.T, seed uint64, nodes ...[]string) *run {
	ctx, cancel := context.WithTimeout(context.Background(), time.Duration(*faultTimes)*15*time.Minute)
	r := &run{T: t, ctx: ctx, dir: writeWorld(t, faultWorld), seed: seed, dice: rand.New(rand.NewPCG(seed, 0)), began: time.Now()}
	r.web = &http.Client{Transport: &http.Transport{DialContext: r.dial, MaxIdleConnsPerHost: 32}}
	r.evidence = evidence{receipts: map[string]bool{}, histories: []history{{start: openingBooks}}}
	t.Cleanup(func() {
		r.stopping.Store(true)
		cancel()
		r.bots.Wait()
		for i, n := range r.nodes {
			n.kill()
			if t.Failed() {
				log := n.earlier.String()
				t.Logf("with -faults.seed %d, node %d logged:\n%s", seed, i, log[max(0, len(log)-6000):])
			}
		}
	})
	for _, args := range nodes {
		n := &node{args: append([]string{"--world", "world.yaml", "--operator-token", "operator"}, args...)}
		r.start(n)
		r.nodes = append(r.nodes, n)
	}
	r.startBots()
	r.progress()
	return r
}

func (r *run) start(n *node) {
	n.process = serve(r, r.dir, nil, n.args...)
	n.address.Store(new(strings.TrimPrefix(n.url, "http://")))
}

func (n *node) kill() {
	if n.address.Swap(nil) != nil {
		n.process.kill()
		n.earlier.WriteString(n.log.String())
	}
}

// dial takes a node's number for a host name, or "any".
func (r *run) dial(ctx context.Context, network, address string) (net.Conn, error) {
	i, err := strconv.Atoi(strings.TrimSuffix(address, ":80"))
	if err != nil {
		i = rand.N(len(r.nodes))
	}
	if at := r.nodes[i].address.Load(); at != nil {
		return new(net.Dialer).DialContext(ctx, network, *at)
	}
	return nil, errors.New("the node is down")
}

func (r *run) client(host any, token string) *client.Client {
	return &client.Client{URL: fmt.Sprint("http://", host), Token: token, HTTP: r.web, Patience: time.Nanosecond}
}

// insist tries one node after another until one answers, if only with a refusal.
// So every request's outcome is known in the end, and may be checked.
func insist[T any](r *run, token string, try func(context.Context, *client.Client) (T, error)) (T, actions.Code) {
	for {
		ctx, cancel := context.WithTimeout(r.ctx, attemptTime)
		result, err := try(ctx, r.client(rand.N(len(r.nodes)), token))
		cancel()
		if err == nil || r.ctx.Err() != nil || errors.As(err, new(*actions.Refusal)) {
			return result, codeOf(err)
		}
		r.retries.Add(1)
		time.Sleep(20 * time.Millisecond)
	}
}

const ack actions.Code = "Ack"

func codeOf(err error) actions.Code {
	if refusal, ok := errors.AsType[*actions.Refusal](err); ok {
		return refusal.Code
	} else if err != nil {
		return actions.Code(err.Error())
	}
	return ack
}

// fetch gets a route for which the client has no method.
func fetch(ctx context.Context, c *client.Client, path string) (string, error) {
	request, _ := http.NewRequestWithContext(ctx, http.MethodGet, c.URL+path, nil)
	request.Header.Set("Authorization", "Bearer "+c.Token)
	response, err := c.HTTP.Do(request)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err == nil && response.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s: %s", response.Status, text)
	}
	return string(text), err
}

// ask gets a route of one node, once.
func (r *run) ask(n *node, path string) (string, error) {
	ctx, cancel := context.WithTimeout(r.ctx, attemptTime)
	defer cancel()
	return fetch(ctx, r.client(slices.Index(r.nodes, n), "operator"), path)
}

// list gets every page of a list. path ends where a parameter may follow.
func (r *run) list(token, path, name string) (all []gjson.Result) {
	for after, more := "", true; more; more = after != "" {
		page, _ := insist(r, token, func(ctx context.Context, c *client.Client) (string, error) { return fetch(ctx, c, path+"after="+after) })
		all, after = append(all, gjson.Get(page, name).Array()...), gjson.Get(page, "next").Str
	}
	return all
}

// progress waits until each bot that speaks HTTP has been through a whole turn.
func (r *run) progress() {
	r.Helper()
	var goals []int64
	for _, turns := range r.turns {
		goals = append(goals, turns.Load()+2)
	}
	for i, turns := range r.turns {
		eventually(r, "the bots get answers", func() bool { return turns.Load() >= goals[i] })
	}
}

func (r *run) sleepUpTo(d time.Duration) { time.Sleep(time.Duration(r.dice.Int64N(int64(d)))) }

// inLull runs do while only free moves go on, which nothing then hurries into the
// store. It also starts a new history, as porcupine's cost grows with the square of one.
func (r *run) inLull(do func()) {
	r.market.Lock()
	defer r.market.Unlock()
	now := r.readBooks()
	r.note(func(e *evidence) { e.histories = append(e.histories, history{start: now}) })
	do()
}

func (r *run) note(write func(*evidence)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	write(&r.evidence)
}

// finish stops the bots, kills every node, and reads what new ones find.
func (r *run) finish() *evidence {
	r.progress()
	r.stopping.Store(true)
	r.bots.Wait()
	r.checkViews()
	for _, n := range r.nodes {
		n.kill()
	}
	for _, n := range r.nodes {
		r.start(n)
	}
	r.audit()
	must(r, r.ctx.Err())
	return &r.evidence
}

// judge ends the run, and fails the test for each promise that was broken.
func (r *run) judge(faults string) {
	e := r.finish()
	for _, broken := range e.check() {
		r.Error(broken)
	}
	r.Logf("%s in %.0f s: %s; %d requests sent again", faults, time.Since(r.began).Seconds(), e.summary(), r.retries.Load())
}
