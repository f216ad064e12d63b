package tests

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
	"github.com/minstance/minstance/tests/redistest"
)

// friends runs `minstance friends`, which checks each answer itself, and returns what it prints.
func friends(t *testing.T, args ...string) string {
	t.Helper()
	out, err := exec.CommandContext(within(t), program, append([]string{"friends"}, args...)...).CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return string(out)
}

// friendsWorld returns a new folder with the story's world.yaml.
func friendsWorld(t *testing.T) string {
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "world.yaml"), []byte(friends(t, "--print-world")), 0o600))
	return dir
}

func TestFriendsMeet(t *testing.T) {
	for _, store := range []string{"embedded", "redis"} {
		for _, via := range []string{"api", "socket"} {
			t.Run(store+"/"+via, func(t *testing.T) {
				t.Parallel()
				ctx, dir := within(t), friendsWorld(t)
				args := []string{"--world", "world.yaml", "--operator-token", "operator"}
				if store == "redis" {
					args = append(args, "--redis", redistest.Start(t).URL)
				}
				start := func() *process {
					p := serve(t, dir, []string{"SELLER_TOKEN=seller"}, args...)
					t.Cleanup(p.kill)
					return p
				}
				first := start()
				played := first
				if store == "redis" {
					played = start() // a node that is not the authority
				}
				stranger, err := client.Register(ctx, first.url, "Bystander")
				must(t, err)
				bystander, err := stranger.Observe(ctx)
				must(t, err)
				defer bystander.Close()
				must(t, bystander.Watch(ctx, actions.Watch{Location: "ground"}))

				out := friends(t, "--against", played.url, "--seller-token", "seller", "--via", via, "--pace", "0")
				if lines := strings.Count(out, "\n"); lines != 26 || strings.Count(out, "InsRights: Friend2") != 2 || strings.Contains(out, " 201 ") != (via == "api") {
					t.Fatalf("it printed %d lines:\n%s", lines, out)
				}
				// From outside one sees the room and the guest, and not who is inside.
				for _, err := range bystander.Events(ctx) {
					must(t, err)
					var seen []string
					for _, it := range bystander.Scene() {
						seen = append(seen, it.ID)
					}
					if strings.Join(seen, " ") == "Persona2ID RoomID" {
						break
					}
				}
				expectFriendsHaveMet(t, first.as("operator"), first.as("seller"))

				if store == "redis" { // a killed authority's lease would have to run out
					must(t, errors.Join(played.terminate(), first.terminate()))
				}
				first.kill()
				again := start()
				expectFriendsHaveMet(t, again.as("operator"), again.as("seller"))
			})
		}
	}
}

func expectFriendsHaveMet(t *testing.T, operator, seller *client.Client) {
	t.Helper()
	ctx := within(t)
	operator.Patience, seller.Patience = 0, 0 // a node may be taking over
	for id, want := range map[string]string{"RoomID": "Friend1 ParcelID", "Persona1ID": "Friend1 RoomID", "Persona2ID": "Friend2 MLocFriend2"} {
		it, err := operator.Item(ctx, id)
		must(t, err)
		if got := it.Owner + " " + it.Location; got != want || !it.Perceptible {
			t.Errorf("%s: got %s (perceptible: %t), want %s", id, got, it.Perceptible, want)
		}
	}
	wallet, err := seller.Wallet(ctx)
	must(t, err)
	if wallet.Balance.String() != "85" {
		t.Errorf("for the parcel and the room, once each, the seller has %s", wallet.Balance)
	}
	barred := []actions.Right{{Verb: actions.MayNot, Action: "MM-Move", Item: "Persona2ID", Location: "RoomID"}}
	_, err = operator.Do(ctx, &actions.Validate{Process: "Friend2", Rights: barred})
	must(t, err)
}

func TestAVisitorIsToldTheStoryAndSeesIntoTheRoom(t *testing.T) {
	t.Parallel()
	ctx, dir := within(t), friendsWorld(t)
	p := serve(t, dir, []string{"SELLER_TOKEN=seller"}, "--world", "world.yaml")
	defer p.kill()
	visitor, err := client.Register(ctx, p.url, "Visitor")
	must(t, err)
	conn, err := visitor.Connect(ctx)
	must(t, err)
	defer conn.Close()

	friends(t, "--against", p.url, "--seller-token", "seller", "--pace", "1ms")
	told, err := visitor.Inbox(ctx)
	must(t, err)
	if len(told) != 26 || told[25].Text != "26. Friend2 is refused again." {
		t.Errorf("the visitor was told %d steps", len(told))
	}
	host, err := visitor.Item(ctx, "Persona1ID")
	must(t, err)
	if host.Location != "RoomID" {
		t.Errorf("the host is in %s", host.Location)
	}
}

func TestFriendsServesItsOwnWorld(t *testing.T) {
	t.Parallel()
	if out := friends(t, "--listen", "127.0.0.1:0", "--pace", "0"); !strings.Contains(out, "26  Friend2 is refused again") {
		t.Fatal(out)
	}
}
