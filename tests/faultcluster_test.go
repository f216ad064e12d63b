//go:build linux

package tests

import (
	"flag"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/Shopify/toxiproxy/v2"
	"github.com/rs/zerolog"

	"github.com/minstance/minstance/tests/redistest"
)

var (
	faultTotal = flag.Int64("faults.total", 0, "run TestLongRun, with at least this many faults")
	faultsOnly = flag.String("faults.only", "", "on several nodes, strike only with the faults whose names match this pattern")
)

// clusterRun is a run on three nodes. Either each has a link of its own to one Redis,
// or they find the master of a group through its Sentinels.
type clusterRun struct {
	*run
	redis *redistest.Server // the master
	links []*toxiproxy.Proxy
	group *redistest.Group
}

// A fault strikes the node i, or Redis, and returns what heals it.
type fault struct {
	name   string
	total  bool // no node can serve meanwhile
	strike func(c *clusterRun, i int) (heal func())
}

var nodeFaults = []fault{
	{"kill", false, func(c *clusterRun, i int) func() {
		c.nodes[i].kill()
		return func() { c.start(c.nodes[i]) }
	}},
	{"pause", false, func(c *clusterRun, i int) func() {
		must(c, c.nodes[i].Process.Signal(syscall.SIGSTOP))
		return func() { must(c, c.nodes[i].Process.Signal(syscall.SIGCONT)) }
	}},
}

var linkFaults = []fault{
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

var refusalFaults = []fault{
	{"fill Redis", true, func(c *clusterRun, _ int) func() {
		redis := c.redis
		redis.Do("CONFIG", "SET", "maxmemory", 1)
		return func() { redis.Do("CONFIG", "SET", "maxmemory", 0) }
	}},
	// These break a commit at its start, in its middle and at its end.
	{"deny a command", true, func(c *clusterRun, i int) func() {
		commands := []string{"hset", "zadd", "zadd", "sadd", "hdel", "zrem", "xadd", "rename"}
		redis, command, diesToo := c.redis, commands[c.dice.IntN(len(commands))], c.dice.IntN(2) == 0
		redis.Do("ACL", "SETUSER", "default", "-"+command)
		time.Sleep(500 * time.Millisecond)
		if diesToo { // and leaves its commit to the next authority
			c.nodes[i].kill()
		}
		return func() {
			redis.Do("ACL", "SETUSER", "default", "+@all")
			if diesToo {
				c.start(c.nodes[i])
			}
		}
	}},
}

var failoverFaults = []fault{
	{"planned failover", true, func(c *clusterRun, _ int) func() {
		c.group.FailOver(c.group.Sentinels[c.dice.IntN(len(c.group.Sentinels))])
		return func() {}
	}},
	{"kill the master", true, func(c *clusterRun, _ int) func() {
		c.redis.Kill()
		c.group.AwaitSuccessor(c.redis)
		return c.redis.Restart
	}},
}

var replicaFault = fault{"kill a replica", true, func(c *clusterRun, _ int) func() {
	servers := c.group.Servers
	replica := servers[(slices.Index(servers, c.redis)+1+c.dice.IntN(2))%len(servers)]
	replica.Kill()
	return replica.Restart
}}

func (c *clusterRun) poison(i int, kind, stream, attributes string) (heal func()) {
	toxic := fmt.Sprintf(`{"name": "fault", "type": %q, "stream": %q, "attributes": %s}`, kind, stream, attributes)
	_, err := c.links[i].Toxics.AddToxicJson(strings.NewReader(toxic))
	must(c, err)
	return func() { must(c, c.links[i].Toxics.RemoveToxic(c.ctx, "fault")) }
}

func newLinkedRun(t *testing.T, seed uint64) *clusterRun {
	c := &clusterRun{redis: redistest.Start(t)}
	proxies := toxiproxy.NewServer(toxiproxy.NewMetricsContainer(nil), zerolog.Nop())
	var nodes [][]string
	for i := range 3 {
		link := toxiproxy.NewProxy(proxies, name("link", i), "127.0.0.1:0", c.redis.Address)
		must(t, link.Start())
		t.Cleanup(link.Stop)
		c.links, nodes = append(c.links, link), append(nodes, []string{"--redis", "redis://" + link.Listen})
	}
	c.run = newSeededRun(t, seed, nodes...)
	return c
}

func newSentinelRun(t *testing.T, seed uint64) *clusterRun {
	group := redistest.StartGroup(t)
	args := []string{"--redis", group.URL + "&wait_replicas=2"}
	return &clusterRun{group: group, run: newSeededRun(t, seed, args, args, args)}
}

// settle waits until every node is ready and just one is the authority, which it returns.
func (c *clusterRun) settle() (authority int) {
	if c.group != nil {
		c.redis = c.group.Settle()
	}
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

// suffer strikes with each kind of fault once a round, in a seeded order, and judges
// the run. Some faults of the authority then strike an edge too.
func (c *clusterRun) suffer(rounds int, faults []fault) (struck int) {
	chosen := regexp.MustCompile(*faultsOnly)
	for range rounds {
		for _, kind := range c.dice.Perm(len(faults)) {
			f := faults[kind]
			if !chosen.MatchString(f.name) {
				continue
			}
			c.strike(f, 0)
			struck++
			if !f.total && c.dice.IntN(2) == 0 {
				c.strike(f, 1+c.dice.IntN(2))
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
	return struck
}

// strike picks the node that comes offset after the authority. A fault of the
// authority lasts until the other nodes have taken over.
func (c *clusterRun) strike(f fault, offset int) {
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
}

var (
	allOnOneRedis    = slices.Concat(nodeFaults, linkFaults, refusalFaults)
	allUnderSentinel = slices.Concat(nodeFaults, refusalFaults, failoverFaults, []fault{replicaFault})
)

func TestFaultsOfSeveralNodes(t *testing.T) {
	t.Parallel()
	newLinkedRun(t, *faultSeed).suffer(*faultTimes, allOnOneRedis)
}

func TestFaultsOfFailingOver(t *testing.T) {
	t.Parallel()
	newSentinelRun(t, *faultSeed).suffer(*faultTimes, failoverFaults)
}

// A long run is many worlds, each with a seed of its own. One world would grow until
// copying it to a replica took most of the time.
func TestLongRun(t *testing.T) {
	if *faultTotal == 0 {
		t.Skip("it runs on demand, with -faults.total 1000")
	}
	const roundsOfAWorld = 3
	var struck atomic.Int64
	t.Cleanup(func() { t.Logf("%d faults in all", struck.Load()) })
	worlds := func(start func(*testing.T, uint64) *clusterRun, faults []fault) func(*testing.T) {
		return func(kind *testing.T) {
			kind.Parallel()
			for seed := *faultSeed; struck.Load() < *faultTotal && !t.Failed(); seed++ {
				kind.Run(fmt.Sprint("seed ", seed), func(t *testing.T) { struck.Add(int64(start(t, seed).suffer(roundsOfAWorld, faults))) })
			}
		}
	}
	t.Run("one Redis", worlds(newLinkedRun, allOnOneRedis))
	t.Run("Sentinel", worlds(newSentinelRun, allUnderSentinel))
}
