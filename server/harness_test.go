package server

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/coder/websocket"
	"go.uber.org/goleak"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
	"github.com/minstance/minstance/server/internal/wire"
	"github.com/minstance/minstance/spatial"
	"github.com/minstance/minstance/tests/redistest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// patience bounds each wait for something that must happen. Nothing asserts that it is quick.
const patience = 30 * time.Second

// harbour is the world of most tests. Each Process's token is its ID.
const harbour = `
id: harbour
registration: open
persona: {spawn: square, position: [0, -10, 0]}
treasury: {balance: 1000, welcome: 20}
processes:
  - {id: alice, token: alice, balance: 100}
  - {id: bob, token: bob, balance: 10}
  - {id: carol, token: carol, balance: 10}
m-locations:
  - {id: square, min: [-200, -200, 0], max: [200, 200, 30], public: [MM-Move, MM-Add]}
  - {id: studio, in: square, position: [-10, 0, 0], min: [-4, -4, 0], max: [4, 4, 3], owner: alice}
items:
  - {id: wall, owner: alice, body: [{min: [0, -5, 0], max: [0.1, 5, 3]}], at: square, position: [5, 0, 0]}
  - {id: crate, owner: alice, body: &cube [{min: [-0.5, -0.5, 0], max: [0.5, 0.5, 1]}], at: square}
  - {id: safe, owner: alice, body: *cube, at: studio}
  - {id: chair, owner: alice, body: *cube}
`

// site is a real server on loopback, with a store on disk.
type site struct {
	*Server
	t       testing.TB
	ctx     context.Context
	config  Config
	address string
	web     *http.Client
	stop    func()
}

func newSite(t testing.TB, world string, limits ...string) *site {
	t.Helper()
	if test, ok := t.(*testing.T); ok {
		test.Parallel()
	}
	return openSite(t, Config{Plan: planOf(t, world, limits...)})
}

func planOf(t testing.TB, world string, limits ...string) *actions.Plan {
	t.Helper()
	plan, err := actions.ReadPlan(actions.Source{Name: "world.yaml", Text: []byte(world)})
	for _, limit := range limits {
		name, value, _ := strings.Cut(limit, "=")
		if err == nil {
			err = plan.Limits().Set(name, value)
		}
	}
	must(t, err)
	return plan
}

func openSite(t testing.TB, config Config) *site {
	t.Helper()
	config.Dir, config.OperatorToken, config.Log = t.TempDir(), "operator", cmp.Or(config.Log, slog.New(slog.DiscardHandler))
	if *onNodes {
		config.Dir, config.Redis = "", redistest.Start(t).URL
		leader, err := Open(config)
		must(t, err)
		t.Cleanup(func() { must(t, leader.Close()) })
	}
	return launch(t, config)
}

var onNodes = flag.Bool("nodes", false, "serve each test's world from Redis, by a node that is not the authority")

// skipOnNodes is for a test of the store's folder, or one that changes the world file.
func skipOnNodes(t *testing.T) {
	if *onNodes {
		t.Skip("it is about a single node")
	}
}

func launch(t testing.TB, config Config) *site {
	t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), 4*patience)
	s := &site{t: t, ctx: ctx, config: config, address: "127.0.0.1:0", web: &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 64}}}
	s.start()
	t.Cleanup(func() {
		cancel()
		s.web.CloseIdleConnections()
		s.stop()
	})
	return s
}

// start serves again, on the same port and store.
func (s *site) start() {
	s.t.Helper()
	var listener net.Listener
	var err error
	s.eventually("the port is free", func() bool {
		listener, err = net.Listen("tcp", s.address)
		return err == nil
	})
	server, err := Open(s.config)
	must(s.t, err)
	ctx, cancel := context.WithCancel(context.Background())
	served := make(chan error, 1)
	go func() { served <- server.Serve(ctx, listener) }()
	s.Server, s.address = server, listener.Addr().String()
	s.stop = sync.OnceFunc(func() {
		cancel()
		if err := <-served; err != nil {
			s.t.Error(err)
		}
	})
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (s *site) eventually(what string, holds func() bool) {
	s.t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.t.Fatal("never true: " + what)
		}
	}
}

func (s *site) as(token string) *client.Client {
	return &client.Client{URL: "http://" + s.address, Token: token, HTTP: s.web}
}

func (s *site) connect(c *client.Client) *client.Conn {
	s.t.Helper()
	conn, err := c.Connect(s.ctx)
	must(s.t, err)
	s.t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func (s *site) do(token string, action actions.Action) *actions.Response {
	s.t.Helper()
	response, err := s.as(token).Do(s.ctx, action)
	must(s.t, err)
	return response
}

func (s *site) item(id string) *actions.Item {
	s.t.Helper()
	it, err := s.as("operator").Item(s.ctx, id)
	must(s.t, err)
	return it
}

func (s *site) balance(token string) string {
	s.t.Helper()
	wallet, err := s.as(token).Wallet(s.ctx)
	must(s.t, err)
	return wallet.Balance.String()
}

// fetch makes one plain HTTP request. headers are names and values in turn.
func (s *site) fetch(token, method, path, body string, headers ...string) (int, string, http.Header) {
	s.t.Helper()
	request, err := http.NewRequestWithContext(s.ctx, method, "http://"+s.address+path, strings.NewReader(body))
	must(s.t, err)
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	response, err := s.web.Do(request)
	must(s.t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	must(s.t, err)
	return response.StatusCode, string(text), response.Header
}

func (s *site) expectHTTP(token, method, path, body string, status int, words ...string) string {
	s.t.Helper()
	got, text, _ := s.fetch(token, method, path, body)
	if got != status || slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(text, word) }) {
		s.t.Fatalf("%s %s: got %d %.300s, want %d with %q", method, path, got, text, status, words)
	}
	return text
}

func codeOf(err error) actions.Code {
	if refusal, ok := errors.AsType[*actions.Refusal](err); ok {
		return refusal.Code
	} else if err != nil {
		return actions.Code(err.Error())
	}
	return "Ack"
}

func move(item string, x, y, z float64) *actions.Move {
	return &actions.Move{Item: item, To: spatial.At(x, y, z)}
}

func amount(text string) *actions.Amount {
	a, _ := actions.ParseAmount(text)
	return &a
}

var mayMove = []actions.Right{{Verb: actions.May, Action: "MM-Move"}}

func document(paid string, action actions.Action) string {
	return string(wire.JSON(&actions.Request{ID: paid, Action: action}))
}

// socket is a plain JSON client. It fails the test if the scene's frames ever
// break their order.
type socket struct {
	*site
	ws      *websocket.Conn
	welcome frame
	scene   map[string]spatial.Vec
	frames  []frame
}

type frame struct {
	Type, ID, PAID, From, Text, By, Action, Item, Location, Persona, DescrMetadata string
	Position                                                                       []float64
	wire.Scene
	raw      string
	response *actions.Response
}

func (s *site) dial(address string) *socket {
	s.t.Helper()
	ws, _, err := websocket.Dial(s.ctx, "ws://"+address+"/ws", &websocket.DialOptions{HTTPClient: s.web}) //nolint:bodyclose // Dial does
	must(s.t, err)
	ws.SetReadLimit(-1)
	s.t.Cleanup(func() { _ = ws.CloseNow() })
	return &socket{site: s, ws: ws, scene: map[string]spatial.Vec{}}
}

func (s *site) hello(token string) *socket { return s.helloVia(s.address, token) }

func (s *site) helloVia(address, token string) *socket {
	s.t.Helper()
	k := s.dial(address)
	k.send(`{"type": "hello", "token": %q}`, token)
	k.welcome = k.next("welcome")
	return k
}

func (k *socket) send(format string, args ...any) {
	k.t.Helper()
	must(k.t, k.ws.Write(k.ctx, websocket.MessageText, fmt.Appendf(nil, format, args...)))
}

func (k *socket) watch(kind, id string) *socket {
	k.t.Helper()
	k.send(`{"type": "watch", %q: %q}`, kind, id)
	k.next("watching")
	return k
}

func (k *socket) read() (frame, error) {
	k.t.Helper()
	ctx, cancel := context.WithTimeout(k.ctx, patience)
	defer cancel()
	_, text, err := k.ws.Read(ctx)
	if err != nil {
		return frame{}, err
	}
	f := frame{raw: string(text)}
	must(k.t, json.Unmarshal(text, &f))
	if f.Type == "" {
		f.Type, f.response = "response", &actions.Response{}
		must(k.t, json.Unmarshal(text, f.response))
	}
	expect := func(id string, known bool) {
		if _, has := k.scene[id]; has != known {
			k.t.Fatalf("%s is out of order in %.300s", id, text)
		}
	}
	for _, it := range f.Enter {
		expect(it.ID, false)
		k.scene[it.ID] = it.Pose.Position
	}
	for _, m := range f.Move {
		expect(m.ID, true)
		k.scene[m.ID] = wire.Pose(m.Position, m.Orientation).Position
	}
	for _, id := range f.Leave {
		expect(id, true)
		delete(k.scene, id)
	}
	k.frames = append(k.frames, f)
	return f, nil
}

func (k *socket) until(done func(frame) bool) frame {
	k.t.Helper()
	for {
		f, err := k.read()
		must(k.t, err)
		if done(f) {
			return f
		}
	}
}

func (k *socket) next(kind string) frame {
	k.t.Helper()
	return k.until(func(f frame) bool { return f.Type == kind })
}

// see reads until the scene has id at a place.
func (k *socket) see(id string, x, y, z float64) {
	k.t.Helper()
	there := func(frame) bool {
		at, known := k.scene[id]
		return known && at.Sub(spatial.Vec{X: x, Y: y, Z: z}).Len() < 1e-5
	}
	if !there(frame{}) {
		k.until(there)
	}
}

// lose reads until id has left the scene.
func (k *socket) lose(id string) {
	k.t.Helper()
	if _, known := k.scene[id]; known {
		k.until(func(f frame) bool { return slices.Contains(f.Leave, id) })
	}
}

func (k *socket) act(paid string, action actions.Action) *actions.Response {
	k.t.Helper()
	k.send("%s", document(paid, action))
	return k.until(func(f frame) bool { return f.response != nil && f.response.ID == paid }).response
}

// closed reads to the end, and returns the close code and reason.
func (k *socket) closed() websocket.CloseError {
	k.t.Helper()
	for {
		if _, err := k.read(); err != nil {
			closing, _ := errors.AsType[websocket.CloseError](err)
			return closing
		}
	}
}

func (k *socket) count(match func(frame) bool) (n int) {
	for _, f := range k.frames {
		if match(f) {
			n++
		}
	}
	return n
}

// proxy relays TCP to the site, and can do to it what networks do.
type proxy struct {
	address string
	mu      sync.Mutex
	conns   []net.Conn
	mute    map[net.Conn]bool // what is written to these is lost
}

// newProxy closes a connection on which the server has sent nothing for idle.
func (s *site) newProxy(idle time.Duration) *proxy {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(s.t, err)
	p, target := &proxy{address: listener.Addr().String(), mute: map[net.Conn]bool{}}, s.address
	s.t.Cleanup(func() {
		_ = listener.Close()
		p.cut()
	})
	go func() {
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			far, err := net.Dial("tcp", target)
			if err != nil {
				_ = near.Close()
				continue
			}
			p.mu.Lock()
			p.conns = append(p.conns, near, far)
			p.mu.Unlock()
			go p.relay(near, far, time.Hour)
			go p.relay(far, near, idle)
		}
	}()
	return p
}

func (p *proxy) relay(from, to net.Conn, idle time.Duration) {
	buf := make([]byte, 32<<10)
	for {
		_ = from.SetReadDeadline(time.Now().Add(idle))
		n, err := from.Read(buf)
		p.mu.Lock()
		mute := p.mute[to]
		p.mu.Unlock()
		if !mute {
			_, _ = to.Write(buf[:n])
		}
		if err != nil {
			if !mute {
				_ = to.Close()
			}
			return
		}
	}
}

// blackhole loses all that the present connections carry to the client and,
// if both is set, to the server, with no FIN.
func (p *proxy) blackhole(both bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for i, conn := range p.conns {
		p.mute[conn] = both || i%2 == 0
	}
}

func (p *proxy) cut() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, conn := range p.conns {
		_ = conn.Close()
	}
	p.conns = nil
}
