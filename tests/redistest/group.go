package redistest

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

// MasterName is the name under which a Group's Sentinels watch its master.
const MasterName = "main"

// Group is a master and two replicas, under three Sentinels.
type Group struct {
	Servers, Sentinels []*Server
	// URL names the Sentinels and the master. More options may follow an &.
	URL string

	t testing.TB
}

// StartGroup returns a Group that has settled.
func StartGroup(t testing.TB) *Group {
	t.Helper()
	master := start(t, durable+syncAtOnce, nil)
	g := &Group{t: t, Servers: []*Server{master, StartReplica(t, master), StartReplica(t, master)}}
	const watch = `sentinel monitor %[1]s %[2]s 2
sentinel down-after-milliseconds %[1]s 1500
sentinel failover-timeout %[1]s 4000
`
	for range 3 {
		sentinel := start(t, fmt.Sprintf(watch, MasterName, master.hostAndPort()), []string{"--sentinel"})
		// By default an old master stays one for 10 to 20 s. Redis 6.2 cannot be hurried.
		_, _ = sentinel.Try("SENTINEL", "DEBUG", "info-period", 1000, "publish-period", 500)
		g.Sentinels = append(g.Sentinels, sentinel)
	}
	g.URL = fmt.Sprintf("%s?master_name=%s&addr=%s&addr=%s", g.Sentinels[0].URL, MasterName, g.Sentinels[1].Address, g.Sentinels[2].Address)
	g.Settle()
	return g
}

// syncAtOnce keeps a master from waiting 5 s for more replicas that want a copy.
const syncAtOnce = "repl-diskless-sync-delay 0\n"

// StartReplica starts a replica, and returns once it has the master's data.
func StartReplica(t testing.TB, master *Server) *Server {
	t.Helper()
	master.Do("CONFIG", "SET", "repl-diskless-sync-delay", 0)
	// In the file, and not as an argument, so that Sentinel's changes outlast a restart.
	replica := start(t, durable+syncAtOnce+"replicaof "+master.hostAndPort()+"\n", nil)
	await(t, "the replica is in step", func() bool { return replica.follows(master) })
	return replica
}

func (s *Server) hostAndPort() string { return strings.Replace(s.Address, ":", " ", 1) }

func (s *Server) port() string { return s.Address[strings.IndexByte(s.Address, ':')+1:] }

func (s *Server) follows(master *Server) bool {
	own, _ := s.Try("INFO", "replication")
	masters, _ := master.Try("INFO", "replication")
	return strings.Contains(own, "master_port:"+master.port()+"\r\nmaster_link_status:up") && strings.Contains(masters, "port="+s.port()+",state=online")
}

// Master returns the server that all the Sentinels name, or nil if they disagree.
func (g *Group) Master() *Server {
	for _, server := range g.Servers {
		doubts := func(sentinel *Server) bool {
			named, _ := sentinel.Try("SENTINEL", "GET-MASTER-ADDR-BY-NAME", MasterName)
			return named != "["+server.hostAndPort()+"]"
		}
		if !slices.ContainsFunc(g.Sentinels, doubts) {
			return server
		}
	}
	return nil
}

// Settle waits until there is one master, which the others follow, and each Sentinel
// knows them all and its fellows. It returns the master.
func (g *Group) Settle() (master *Server) {
	g.t.Helper()
	astray := func(s *Server) bool { return s != master && !s.follows(master) }
	unready := func(sentinel *Server) bool {
		about, _ := sentinel.Try("SENTINEL", "MASTER", MasterName)
		replicas, _ := sentinel.Try("SENTINEL", "REPLICAS", MasterName)
		return !strings.Contains(about, "flags master link") || !strings.Contains(about, "num-other-sentinels 2") ||
			strings.Count(replicas, "master-link-status ok") != 2
	}
	await(g.t, "Redis and its Sentinels settle", func() bool {
		master = g.Master()
		return master != nil && !slices.ContainsFunc(g.Servers, astray) && !slices.ContainsFunc(g.Sentinels, unready)
	})
	return master
}

// FailOver has a Sentinel replace the master, as an operator would, and returns when it has.
func (g *Group) FailOver(leader *Server) {
	g.t.Helper()
	old := g.Settle()
	await(g.t, "Sentinel begins a failover", func() bool {
		_, err := leader.Try("SENTINEL", "FAILOVER", MasterName)
		return err == nil
	})
	g.AwaitSuccessor(old)
}

// AwaitSuccessor returns once the Sentinels agree on another master than old.
func (g *Group) AwaitSuccessor(old *Server) {
	g.t.Helper()
	await(g.t, "another server is the master", func() bool {
		master := g.Master()
		return master != nil && master != old
	})
}

func await(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("never true: " + what)
		}
	}
}
