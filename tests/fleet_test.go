//go:build linux

package tests

import (
	"context"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
	"github.com/minstance/minstance/spatial"
	"github.com/minstance/minstance/tests/redistest"
)

const quay = `
id: quay
registration: open
persona: {spawn: quay, position: [0, -10, 0]}
limits: {requests-per-second: 100000}
processes:
  - {id: alice, token: alice, balance: 100000}
  - {id: bob, token: bob}
m-locations: [{id: quay, min: [-99999, -50, 0], max: [99999, 50, 9], public: [MM-Move, MM-Add]}]
items: [{id: crate, owner: alice, at: quay, body: [{min: [0, 0, 0], max: [1, 1, 1]}]}]
`

// fleet is real nodes that serve the quay from a real Redis.
type fleet struct {
	t     *testing.T
	ctx   context.Context
	dir   string
	redis *redistest.Server
}

// member is a node, whose output goes to a file so that it can be read meanwhile.
type member struct {
	*fleet
	*process
	link   *redistest.Link
	output string
}

func newFleet(t *testing.T) *fleet {
	t.Parallel()
	return &fleet{t, within(t), writeWorld(t, quay), redistest.Start(t)}
}

// launch starts a node with a link of its own, and does not wait for it.
func (f *fleet) launch(args ...string) *member {
	m := &member{fleet: f, link: f.redis.NewLink(), output: filepath.Join(f.t.TempDir(), "output")}
	url := strings.Replace(f.redis.AddManualsUser(), f.redis.Address, strings.TrimPrefix(m.link.URL, "redis://"), 1)
	m.process = &process{Cmd: exec.Command(program, append([]string{"serve", "--listen", "127.0.0.1:0", "--world", "world.yaml", "--redis", url}, args...)...)}
	out, err := os.Create(m.output)
	must(f.t, err)
	defer out.Close()
	m.Dir, m.Stdout, m.Stderr = f.dir, out, out
	must(f.t, m.Start())
	f.t.Cleanup(func() {
		m.kill()
		if f.t.Failed() {
			f.t.Logf("%s said:\n%s", m.url, m.said())
		}
	})
	return m
}

func (f *fleet) join(args ...string) *member {
	return f.launch(append(args, "--operator-token", "operator")...).listening()
}

func (m *member) said() string {
	text, _ := os.ReadFile(m.output)
	return string(text)
}

func (m *member) awaitSaid(pattern string) (match []string) {
	m.t.Helper()
	eventually(m.t, "it says "+pattern, func() bool {
		match = regexp.MustCompile(pattern).FindStringSubmatch(m.said())
		return match != nil
	})
	return match
}

func (m *member) listening() *member {
	m.url = m.awaitSaid(`listening on (\S+)\n`)[1]
	return m
}

// once sends a request one time. Its status is 0 if no answer came.
func (m *member) once(token, method, path, body string) (status int, text string) {
	request, _ := http.NewRequestWithContext(m.ctx, method, m.url+path, strings.NewReader(body))
	request.Header.Set("Authorization", "Bearer "+token)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return 0, err.Error()
	}
	defer response.Body.Close()
	answer, _ := io.ReadAll(response.Body)
	return response.StatusCode, string(answer)
}

func (m *member) awaitReady(status int) {
	m.t.Helper()
	eventually(m.t, "/readyz is "+http.StatusText(status), func() bool {
		got, _ := m.once("", "GET", "/readyz", "")
		return got == status
	})
}

func (m *member) leads() bool {
	_, metrics := m.once("", "GET", "/metrics", "")
	return strings.Contains(metrics, "\nminstance_authority 1\n")
}

// patient returns a client that tries again when it is told to.
func (m *member) patient(token string) *client.Client {
	return &client.Client{URL: m.url, Token: token}
}

// payments counts what tips have come to.
type payments struct{ acked, unsure int }

// tip has alice pay bob 1. It has no PAID, so only the nodes keep it from happening twice.
func (m *member) tip(p *payments) {
	document, _ := (&actions.Request{Action: &actions.Transact{Transaction: actions.Transaction{Payee: "bob", Amount: amount("1")}}}).MarshalJSON()
	switch status, text := m.once("alice", "POST", "/pa", string(document)); {
	case status == http.StatusOK && strings.Contains(text, `"Ack"`):
		p.acked++
	case status == http.StatusServiceUnavailable: // on a machine so busy that a takeover takes six seconds
		p.unsure++
	default:
		m.t.Errorf("a payment got %d %s", status, text)
	}
}

func (m *member) expectPaid(all ...payments) {
	m.t.Helper()
	var sum payments
	for _, p := range all {
		sum.acked, sum.unsure = sum.acked+p.acked, sum.unsure+p.unsure
	}
	wallet, err := m.patient("bob").Wallet(m.ctx)
	must(m.t, err)
	if whole(wallet.Balance) < sum.acked || whole(wallet.Balance) > sum.acked+sum.unsure {
		m.t.Errorf("bob has %s after the payments %+v", wallet.Balance, sum)
	}
	m.t.Logf("payments: %+v", sum)
}

func (m *member) push(x float64) {
	m.t.Helper()
	_, err := m.patient("alice").Do(m.ctx, &actions.Move{Item: "crate", To: spatial.At(x, 0, 0)})
	must(m.t, err)
}

// onlooker is a socket that watches the quay.
type onlooker struct {
	*client.Conn
	t     *testing.T
	drops chan error
}

func (m *member) watch(token string) *onlooker {
	conn, err := m.patient(token).Connect(m.ctx)
	must(m.t, err)
	m.t.Cleanup(func() { _ = conn.Close() })
	must(m.t, conn.Watch(m.ctx, actions.Watch{Location: "quay"}))
	o := &onlooker{conn, m.t, make(chan error, 100)}
	go func() {
		for event, err := range conn.Events(m.ctx) {
			if err == nil && event.Kind == client.Dropped {
				o.drops <- event.Err
			}
		}
	}()
	return o
}

func (o *onlooker) finds(id string) (x float64, found bool) {
	scene := o.Scene()
	if i := slices.IndexFunc(scene, func(it *actions.Item) bool { return it.ID == id }); i >= 0 {
		return scene[i].Pose.Position.X, true
	}
	return 0, false
}

func (o *onlooker) await(id string, x float64) {
	o.t.Helper()
	eventually(o.t, "it sees "+id+" in its place", func() bool {
		at, found := o.finds(id)
		return found && at == x
	})
}
