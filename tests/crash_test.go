package tests

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
)

const market = `
id: market
limits: {requests-per-second: 100000}
processes:
  - {id: alice, token: alice, balance: 1000}
  - {id: bob, token: bob, balance: 1000}
  - {id: carol, token: carol}
m-locations: [{id: road, min: [-5, -5, 0], max: [900000, 5, 5], public: [MM-Move, MM-Add]}]
items:
  - {id: lead, owner: carol, at: road, position: [1, 0, 0], body: &cube [{min: [0, 0, 0], max: [1, 1, 1]}]}
  - {id: tail, owner: carol, at: road, body: *cube}
  - {id: jewel, owner: alice, body: *cube}
`

func writeWorld(t testing.TB, text string) (dir string) {
	dir = t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "world.yaml"), []byte(text), 0o600))
	return dir
}

func amount(text string) *actions.Amount {
	a, _ := actions.ParseAmount(text)
	return &a
}

// Processes trade, identify and move until the server is killed under them.
func TestKillLosesNothingThatWasAcknowledged(t *testing.T) {
	t.Parallel()
	ctx, dir, dice := within(t), writeWorld(t, market), rand.New(rand.NewPCG(1, 2))
	var made []string
	sales, sent := 0, 0 // the jewel changes hands for 1 each time
	for round := 0; ; round++ {
		p := serve(t, dir, nil, "--world", "world.yaml", "--operator-token", "operator")
		t.Cleanup(p.kill)
		item := func(id string) *actions.Item {
			it, err := p.as("operator").Item(ctx, id)
			must(t, err)
			return it
		}
		for _, id := range made {
			item(id)
		}
		made = nil
		alice, _ := p.as("alice").Wallet(ctx)
		bob, _ := p.as("bob").Wallet(ctx)
		jewel, lead, tail := item("jewel"), item("lead").Pose.Position.X, item("tail").Pose.Position.X
		want := map[string]string{"alice": "1000 1000", "bob": "1001 999"}[jewel.Owner]
		if got := fmt.Sprint(alice.Balance, " ", bob.Balance); got != want || jewel.Revision < sales || jewel.Revision > sales+1 {
			t.Fatalf("round %d: after %d sales the jewel is %s's at revision %d, and they have %s", round, sales, jewel.Owner, jewel.Revision, got)
		}
		// The tail follows in the lead's footsteps, so only one moment's poses fit together.
		if gap := lead - tail; gap != 1 && gap != 2 || lead < float64(sent) {
			t.Fatalf("round %d: the lead is at %v, the tail at %v, and %d was acknowledged a second before", round, lead, tail, sent)
		}
		if round == 4 {
			return
		}

		acked := map[int]time.Time{}
		var workers sync.WaitGroup
		do := func(token, paid string, action actions.Action) *actions.Response {
			response, _ := p.as(token).Send(ctx, &actions.Request{ID: paid, Action: action})
			if response != nil && response.Refusal != nil {
				t.Error(response.Refusal)
			}
			return response
		}
		workers.Go(func() {
			for sales = jewel.Revision; ; sales++ {
				seller, buyer := []string{"alice", "bob"}[sales%2], []string{"bob", "alice"}[sales%2]
				if do(seller, fmt.Sprint("post ", sales), &actions.Post{Asset: "jewel", Price: amount("1")}) == nil ||
					do(buyer, fmt.Sprint("buy ", sales), &actions.Transact{Transaction: actions.Transaction{Asset: "jewel"}}) == nil {
					return
				}
			}
		})
		workers.Go(func() {
			identify := &actions.Identify{Content: actions.Content{Data: []byte(strings.Repeat("x", 5000)), Qualifier: "ASCII"}}
			for r := do("carol", "", identify); r != nil; r = do("carol", "", identify) {
				made = append(made, r.Item)
			}
		})
		workers.Go(func() {
			for x := lead; do("carol", "", &actions.Move{Item: "tail", To: spatial.At(x-1, 0, 0)}) != nil &&
				do("carol", "", &actions.Move{Item: "lead", To: spatial.At(x+1, 0, 0)}) != nil; x++ {
				acked[int(x+1)] = time.Now()
			}
		})
		time.Sleep(time.Duration(1100+dice.IntN(400)) * time.Millisecond)
		killed := time.Now()
		p.kill()
		workers.Wait()
		for x, at := range acked {
			if killed.Sub(at) > time.Second {
				sent = max(sent, x)
			}
		}
	}
}

// A limit on the size of files stands in for a full disk.
func TestFullDiskGivesNoFalseAck(t *testing.T) {
	t.Parallel()
	ctx, dir := within(t), writeWorld(t, market)
	p := &process{Cmd: exec.Command("sh", "-c", `trap '' XFSZ; ulimit -f 2048; exec "$0" serve --listen 127.0.0.1:0 --world world.yaml`, program)}
	p.Dir, p.Stderr = dir, &p.log
	t.Cleanup(p.start(t).kill)
	var made []string
	for {
		r, err := p.as("carol").Do(ctx, &actions.Identify{Content: actions.Content{Data: []byte(strings.Repeat("x", 4000)), Qualifier: "ASCII"}})
		if err != nil {
			if !strings.Contains(err.Error(), "cannot be stored") || len(made) == 0 {
				t.Fatalf("after %d Items: %v", len(made), err)
			}
			break
		}
		made = append(made, r.Item)
	}
	if err := p.terminate(); err == nil || !strings.Contains(p.log.String(), "the store failed") {
		t.Errorf("it ended with %v, and logged %s", err, &p.log)
	}
	p = serve(t, dir, nil, "--world", "world.yaml")
	t.Cleanup(p.kill)
	for _, id := range made {
		_, err := p.as("carol").Item(ctx, id)
		must(t, err)
	}
}
