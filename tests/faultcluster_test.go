//go:build linux

package tests

import (
	"fmt"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/Shopify/toxiproxy/v2"
	"github.com/rs/zerolog"

	"github.com/minstance/minstance/tests/redistest"
)

// clusterRun is a run on three nodes, each with a link of its own to one Redis.
type clusterRun struct {
	*run
	redis *redistest.Server
	links []*toxiproxy.Proxy
}

// A fault strikes the node i, and returns what heals it.
type fault struct {
	name   string
	total  bool // no node can serve meanwhile
	strike func(c *clusterRun, i int) (heal func())
}

var clusterFaults = []fault{
	{"kill", false, func(c *clusterRun, i int) func() {
		c.nodes[i].kill()
		return func() { c.start(c.nodes[i]) }
	}},
	{"pause", false, func(c *clusterRun, i int) func() {
		must(c, c.nodes[i].Process.Signal(syscall.SIGSTOP))
		return func() { must(c, c.nodes[i].Process.Signal(syscall.SIGCONT)) }
	}},
	{"cut link", false, func(c *clusterRun, i int) func() {
		c.links[i].Stop()
		return func() { eventually(c, "the link's port is free", func() bool { return c.links[i].Start() == nil }) }
	}},
	// Redis does what the node writes, and the node never hears of it.
	{"lose Redis's answers", false, func(c *clusterRun, i int) func() { return c.poison(i, "timeout", "downstream", `{}`) }},
	// What the node wrote as the authority arrives when it no longer is.
	{"delay writes", false, func(c *clusterRun, i int) func() { return c.poison(i, "latency", "upstream", `{"latency": 4000}`) }},
	{"kill Redis", true, func(c *clusterRun, _ int) func() {
		c.redis.Kill()
		return c.redis.Restart
	}},
}

func (c *clusterRun) poison(i int, kind, stream, attributes string) (heal func()) {
	toxic := fmt.Sprintf(`{"name": "fault", "type": %q, "stream": %q, "attributes": %s}`, kind, stream, attributes)
	_, err := c.links[i].Toxics.AddToxicJson(strings.NewReader(toxic))
	must(c, err)
	return func() { must(c, c.links[i].Toxics.RemoveToxic(c.ctx, "fault")) }
}

func newClusterRun(t *testing.T) *clusterRun {
	c := &clusterRun{redis: redistest.Start(t)}
	proxies := toxiproxy.NewServer(toxiproxy.NewMetricsContainer(nil), zerolog.Nop())
	var nodes [][]string
	for i := range 3 {
		link := toxiproxy.NewProxy(proxies, name("link", i), "127.0.0.1:0", c.redis.Address)
		must(t, link.Start())
		t.Cleanup(link.Stop)
		c.links, nodes = append(c.links, link), append(nodes, []string{"--redis", "redis://" + link.Listen})
	}
	c.run = newRun(t, nodes...)
	return c
}

// settle waits until every node is ready and just one is the authority, which it returns.
func (c *clusterRun) settle() (authority int) {
	eventually(c, "the nodes recover", func() bool {
		count := 0
		for i, n := range c.nodes {
			if _, err := c.ask(n, "/readyz"); err != nil {
				return false
			} else if metrics, _ := c.ask(n, "/metrics"); strings.Contains(metrics, "\nminstance_authority 1") {
				authority, count = i, count+1
			}
		}
		return count == 1
	})
	return authority
}

// Each kind of fault strikes the authority once, in a seeded order, and some an
// edge too. Those of the authority last until the other nodes have taken over.
func TestFaultsOfSeveralNodes(t *testing.T) {
	t.Parallel()
	c, struck := newClusterRun(t), 0
	for range *faultTimes {
		for _, kind := range c.dice.Perm(len(clusterFaults)) {
			f := clusterFaults[kind]
			for _, offset := range []int{0, 1 + c.dice.IntN(2)}[:1+c.dice.IntN(2)] {
				victim := (c.settle() + offset) % len(c.nodes)
				c.progress()
				c.sleepUpTo(300 * time.Millisecond)
				c.Logf("%v: %s, at node %d (the authority: %t)", time.Since(c.began).Round(time.Millisecond), f.name, victim, offset == 0)
				heal := f.strike(c, victim)
				c.sleepUpTo(time.Second)
				if offset == 0 && !f.total {
					c.progress()
				}
				heal()
				struck++
			}
		}
		c.settle()
		c.inLull(func() {
			time.Sleep(1200 * time.Millisecond)
			authority := c.nodes[c.settle()]
			authority.kill()
			c.start(authority)
			struck++
		})
	}
	c.settle()
	c.judge(fmt.Sprint(struck, " faults"))
}
