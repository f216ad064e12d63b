//go:build linux

package tests

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/anishathalye/porcupine"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
	"github.com/minstance/minstance/spatial"
)

// faultWorld has traders with little money, so that they often run out. Each
// Process's token is its ID.
const faultWorld = `
id: market
limits: {requests-per-second: 100000, linger-time: 1h}
persona: {spawn: pen}
prices: {Identify: {model: PayPerUse, price: 1}}
processes:
  - {id: trader0, token: trader0, balance: 10}
  - {id: trader1, token: trader1, balance: 10}
  - {id: trader2, token: trader2, balance: 10}
  - {id: maker, token: maker, balance: 1000000}
  - {id: clerk, token: clerk}
  - {id: driver, token: driver}
  - {id: walker0, token: walker0}
  - {id: walker1, token: walker1}
  - {id: walker2, token: walker2}
  - {id: walker3, token: walker3}
m-locations:
  - {id: pen, min: [-1, -1, 0], max: [1, 1, 3], public: [MM-Move]}
  - {id: road, min: [-5, 10, 0], max: [900000, 20, 5], public: [MM-Move, MM-Add]}
items:
  - {id: lead, owner: driver, at: road, position: [1, 15, 0], body: &cube [{min: [0, 0, 0], max: [1, 1, 1]}]}
  - {id: tail, owner: driver, at: road, position: [0, 15, 0], body: *cube}
  - {id: jewel0, owner: trader0, body: *cube}
  - {id: jewel1, owner: trader1, body: *cube}
`

const (
	traders, jewels, walkers = 3, 2, 4
	makersMoney, allMoney    = 1000000, 1000030
	roadY                    = 15
)

var openingBooks = books{balance: [traders]int{10, 10, 10}, owner: [jewels]int{0, 1}}

func name(kind string, i int) string { return kind + strconv.Itoa(i) }

func whole(a actions.Amount) int {
	n, _ := strconv.Atoi(a.String())
	return n
}

// A bot takes one turn. id is unique to the turn.
type bot func(id string, dice *rand.Rand)

func (r *run) startBots() {
	count := 0
	start := func(b bot, pace time.Duration) *atomic.Int64 {
		count++
		turns, prefix, dice := new(atomic.Int64), name("bot", count)+"-", rand.New(rand.NewPCG(r.seed, uint64(count)))
		r.bots.Go(func() {
			for ; !r.stopping.Load() && r.ctx.Err() == nil; time.Sleep(pace) {
				b(name(prefix, int(turns.Load())), dice)
				turns.Add(1)
			}
		})
		return turns
	}
	inMarket := func(b bot) bot {
		return func(id string, dice *rand.Rand) {
			r.market.RLock()
			defer r.market.RUnlock()
			b(id, dice)
		}
	}
	for _, b := range []bot{inMarket(r.trader(nil)), inMarket(r.trader(nil)), inMarket(r.trader(nil)), inMarket(r.reader), r.driver()} {
		r.turns = append(r.turns, start(b, 5*time.Millisecond))
	}
	r.turns = append(r.turns, start(inMarket(r.maker), 20*time.Millisecond))
	// A socket comes back in its own time, so no fault waits for these.
	start(inMarket(r.trader(r.connect("trader0"))), 5*time.Millisecond)
	for i := range walkers {
		socket := r.connect(name("walker", i))
		for _, place := range []string{"pen", "road"} {
			must(r, socket.Watch(r.ctx, actions.Watch{Location: place}))
		}
		r.watchers = append(r.watchers, socket)
		start(r.walker(socket), 0)
	}
}

func (r *run) connect(token string) *client.Conn {
	conn, code := insist(r, token, func(ctx context.Context, c *client.Client) (*client.Conn, error) {
		return r.client("any", c.Token).Connect(ctx)
	})
	if code != ack {
		r.Fatalf("%s cannot connect: %s", token, code)
	}
	r.Cleanup(func() { _ = conn.Close() })
	return conn
}

func (r *run) send(token string, request *actions.Request) actions.Code {
	_, code := insist(r, token, func(ctx context.Context, c *client.Client) (*actions.Response, error) { return c.Send(ctx, request) })
	return code
}

// expect notes an answer that no state of the world could explain.
func (r *run) expect(what string, got actions.Code, wanted ...actions.Code) bool {
	for _, code := range wanted {
		if got == code {
			return true
		}
	}
	r.note(func(e *evidence) { e.surprises = append(e.surprises, fmt.Sprintf("%s got %s", what, got)) })
	return false
}

// record adds a deal to the history.
func (r *run) record(d deal, do func() any) any {
	call := time.Since(r.began)
	result := do()
	op := porcupine.Operation{Input: d, Output: result, Call: int64(call), Return: int64(time.Since(r.began))}
	r.note(func(e *evidence) {
		last := &e.histories[len(e.histories)-1]
		last.operations = append(last.operations, op)
	})
	return result
}

// trader pays, posts and buys, as any trader over HTTP, or as the first over its socket.
func (r *run) trader(socket *client.Conn) bot {
	return func(id string, dice *rand.Rand) {
		d := deal{kind: []string{"pay", "pay", "post", "buy"}[dice.IntN(4)], who: dice.IntN(traders), what: dice.IntN(jewels), amount: 1 + dice.IntN(8)}
		if socket != nil {
			d.who = 0
		}
		request, sum := &actions.Request{ID: id}, amount(strconv.Itoa(d.amount))
		switch d.kind {
		case "pay":
			d.what = (d.who + 1 + dice.IntN(traders-1)) % traders
			request.Action = &actions.Transact{Transaction: actions.Transaction{Payee: name("trader", d.what), Amount: sum}}
		case "post":
			request.Action = &actions.Post{Asset: name("jewel", d.what), Price: sum}
		case "buy":
			request.Action = &actions.Transact{Transaction: actions.Transaction{Asset: name("jewel", d.what)}}
		}
		code := r.record(d, func() any {
			if socket == nil {
				return r.send(name("trader", d.who), request)
			}
			_, err := socket.Send(r.ctx, request)
			return codeOf(err)
		}).(actions.Code)
		r.note(func(e *evidence) { e.receipts[id] = code == ack })
		if dice.IntN(10) == 0 { // as if the answer had been lost
			r.expect("the repeat of "+id, r.send(name("trader", d.who), request), code)
		}
	}
}

func (r *run) reader(_ string, dice *rand.Rand) { r.readBalance(dice.IntN(traders)) }

func (r *run) readBalance(who int) int {
	return r.record(deal{kind: "balance", who: who}, func() any { return r.balance(name("trader", who)) }).(int)
}

func (r *run) balance(token string) int {
	wallet, code := insist(r, token, func(ctx context.Context, c *client.Client) (actions.Wallet, error) { return c.Wallet(ctx) })
	r.expect("the wallet of "+token, code, ack)
	return whole(wallet.Balance)
}

func (r *run) item(id string) *actions.Item {
	it, code := insist(r, "operator", func(ctx context.Context, c *client.Client) (*actions.Item, error) { return c.Item(ctx, id) })
	if !r.expect("reading "+id, code, ack) {
		return &actions.Item{ID: id}
	}
	return it
}

// readBooks is for when no trader is at work. Its readings join the history.
func (r *run) readBooks() (b books) {
	for who := range traders {
		b.balance[who] = r.readBalance(who)
	}
	for what := range jewels {
		r.record(deal{kind: "jewel", what: what}, func() any {
			it := r.item(name("jewel", what))
			b.owner[what], _ = strconv.Atoi(strings.TrimPrefix(it.Owner, "trader"))
			if it.Price != nil {
				b.price[what] = whole(*it.Price)
			}
			return [2]int{b.owner[what], b.price[what]}
		})
	}
	return b
}

// dataOf is large enough to be stored apart from the records.
func dataOf(id string) string { return id + strings.Repeat(".", 5000) }

// maker takes the three steps of the pay protocol for a new Item, and tells the clerk.
func (r *run) maker(id string, _ *rand.Rand) {
	request := &actions.Request{ID: id, Action: &actions.Identify{Content: actions.Content{Data: []byte(dataOf(id)), Qualifier: "ASCII"}}}
	made, code := insist(r, "maker", func(ctx context.Context, c *client.Client) (*actions.Response, error) {
		return c.Pay(ctx, request, *amount("1"))
	})
	if !r.expect("making "+id, code, ack) {
		return
	}
	r.expect("telling of "+id, r.send("maker", &actions.Request{ID: id + "/told", Action: &actions.Send{To: []string{"clerk"}, Text: id}}), ack)
	r.note(func(e *evidence) {
		e.made = append(e.made, madeItem{made.Item, id})
		e.receipts[id+"/payment"], e.receipts[id+"/paid"], e.receipts[id+"/told"] = true, true, true
	})
}

// driver moves two cubes along the road, the tail into the place that the lead
// has left. So poses of different moments overlap, and each move's From shows
// whether the ones before it were kept.
func (r *run) driver() bot {
	at := map[string]int{"lead": 1, "tail": 0}
	return func(id string, _ *rand.Rand) {
		cube := "lead"
		if at["lead"]-at["tail"] > 1 {
			cube = "tail"
		}
		x := float64(at[cube])
		request := &actions.Request{ID: id, Action: &actions.Move{Item: cube, From: &spatial.Vec{X: x, Y: roadY}, To: spatial.At(x+1, roadY, 0)}}
		var sent time.Time
		_, code := insist(r, "driver", func(ctx context.Context, c *client.Client) (*actions.Response, error) {
			sent = time.Now()
			return c.Send(ctx, request)
		})
		if code == ack {
			at[cube]++
			r.note(func(e *evidence) { e.moves = append(e.moves, freeMove{cube, at[cube], sent, time.Now()}) })
		} else if r.expect("moving "+cube, code, actions.FaultyPA, actions.Clash) {
			at = r.findCubes()
		}
	}
}

// findCubes notes where the cubes are, and which acknowledged moves are thereby lost.
func (r *run) findCubes() map[string]int {
	var lead, tail *actions.Item
	for lead == nil || r.item("lead").Pose != lead.Pose { // a crash may come between two readings
		lead, tail = r.item("lead"), r.item("tail")
	}
	at := map[string]int{"lead": int(lead.Pose.Position.X), "tail": int(tail.Pose.Position.X)}
	r.note(func(e *evidence) {
		e.scenes = append(e.scenes, []*actions.Item{lead, tail})
		var kept, lost []freeMove
		for _, m := range e.moves {
			if m.x > at[m.cube] {
				lost = append(lost, m)
			} else {
				kept = append(kept, m)
			}
		}
		e.moves = kept
		if lost != nil {
			e.losses = append(e.losses, lost)
		}
	})
	return at
}

// walker takes binary steps in a pen that is too small for all of them.
func (r *run) walker(socket *client.Conn) bot {
	return func(_ string, dice *rand.Rand) {
		code := codeOf(socket.Step(r.ctx, spatial.At(1.5*dice.Float64()-0.75, 1.5*dice.Float64()-0.75, 0)))
		if !r.expect("a step", code, ack, actions.Clash) {
			time.Sleep(attemptTime)
		}
	}
}

// checkViews is for when nothing moves: whichever node a socket is on, and whatever
// was rolled back, it must come to show each body where the world has it.
func (r *run) checkViews() {
	for _, socket := range r.watchers {
		eventually(r, socket.Process()+" sees the world as it is", func() bool {
			scene := socket.Scene()
			const bodies = walkers + 3 // the two cubes, and the Persona of the trader with a socket
			return len(scene) == bodies && !slices.ContainsFunc(scene, func(seen *actions.Item) bool {
				return seen.Pose.Position.Sub(r.item(seen.ID).Pose.Position).Len() > 0.02
			})
		})
	}
}

// audit reads all that the checks need of the world as it is now.
func (r *run) audit() {
	r.readBooks()
	r.findCubes()
	pen := []*actions.Item{r.item("persona-trader0")}
	for i := range walkers {
		pen = append(pen, r.item(name("persona-walker", i)))
	}
	r.scenes = append(r.scenes, pen)
	r.traces, r.inbox, r.owned = map[string]int{}, map[string]int{}, map[string]string{}
	for _, trace := range r.list("operator", "/trace?", "traces") {
		r.traces[trace.Get("paid").Str]++
	}
	for _, message := range r.list("clerk", "/inbox?", "messages") {
		r.inbox[message.Get("text").Str]++
	}
	for _, id := range r.list("maker", "/items?", "items") {
		r.owned[id.Str], _ = insist(r, "maker", func(ctx context.Context, c *client.Client) (string, error) {
			data, err := c.Download(ctx, id.Str)
			if err != nil {
				return "", err
			}
			defer data.Close()
			text, err := io.ReadAll(data)
			return string(text), err
		})
	}
	r.accounts = map[string]account{}
	for _, id := range []string{"trader0", "trader1", "trader2", "maker", "@treasury", "@escrow", "@issuer"} {
		a := account{balance: int(r.list("operator", "/wallet?process="+id+"&", "balance")[0].Int())}
		for _, entry := range r.list("operator", "/wallet/statement?process="+id+"&", "entries") {
			a.booked += int(entry.Get("amount").Int())
		}
		r.accounts[id] = a
	}
}
