package client_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"log/slog"
	"net"
	"os"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server"
	"github.com/minstance/minstance/server/client"
	"github.com/minstance/minstance/spatial"
)

// A bot joins, walks into a wall, and slides along it.
func Example() {
	url, stop := serve()
	defer stop()
	ctx := context.Background()

	bot := must(must(client.Register(ctx, url, "Walker")).Connect(ctx))
	defer bot.Close()

	goal := spatial.At(8, 4, 0)
	if clash, ok := errors.AsType[*actions.Refusal](bot.Step(ctx, goal)); ok {
		fmt.Println(clash.Code, "with", clash.With)
		rest := goal.Position.Sub(clash.Reached.Position)
		goal.Position = goal.Position.Sub(clash.Normal.Scale(rest.Dot(*clash.Normal)))
		fmt.Println(bot.Step(ctx, *clash.Reached), bot.Step(ctx, goal))
	}
	fmt.Printf("%.2f\n", bot.Pose().Position)
	// Output:
	// Clash with wall
	// <nil> <nil>
	// {4.75 4.00 0.00}
}

// A bot looks for the top of a dais, and walks up its steps.
func ExampleConn_WalkTo() {
	url, stop := serve()
	defer stop()
	ctx := context.Background()

	me := must(client.Register(ctx, url, "Walker"))
	bot := must(me.Connect(ctx))
	defer bot.Close()

	above, down := spatial.Vec{X: -1.5, Z: 5}, spatial.Vec{Z: -1}
	hit := must(me.Ray(ctx, above, down, 10))
	fmt.Println(hit.Item, bot.WalkTo(ctx, above.Add(down.Scale(hit.Distance))))
	fmt.Printf("%.2f\n", bot.Pose().Position)

	fmt.Println(bot.WalkTo(ctx, spatial.Vec{X: 5.05, Z: 3})) // the top of the wall
	// Output:
	// dais <nil>
	// {-1.50 0.00 0.60}
	// there is no way on foot from [-1.50, 0.00, 0.60] to [5.05, 0.00, 3.00]
}

// One bot watches another arrive and move, and hears what it says.
func ExampleConn_Events() {
	url, stop := serve()
	defer stop()
	ctx := context.Background()

	watcher := must((&client.Client{URL: url, Token: "keeper's token"}).Observe(ctx))
	defer watcher.Close()
	if err := watcher.Watch(ctx, actions.Watch{Location: "square"}); err != nil {
		panic(err)
	}
	walker := must(must(client.Register(ctx, url, "Walker")).Connect(ctx))
	defer walker.Close()

	for event, err := range watcher.Events(ctx) {
		switch {
		case err != nil:
			panic(err)
		case event.Kind == client.Entered && event.Item.Persona:
			fmt.Println(event.Item.Name, "is here")
			must(walker.Do(ctx, &actions.Move{Item: walker.Persona(), To: spatial.At(1, 2, 0)}))
		case event.Kind == client.Moved:
			fmt.Println(event.Item.Name, "is at", event.Item.Pose.Position)
			must(walker.Do(ctx, &actions.Send{To: []string{"square"}, Text: "Good morning"}))
		case event.Kind == client.Received:
			fmt.Println("someone says:", event.Message.Text)
			return
		}
	}
	// Output:
	// Walker is here
	// Walker is at {1 2 0}
	// someone says: Good morning
}

func ExampleClient_Pay() {
	url, stop := serve()
	defer stop()
	ctx := context.Background()

	me := must(client.Register(ctx, url, "Scribe"))
	note := must(me.Do(ctx, &actions.Identify{Content: actions.Content{Data: []byte("déjà vu"), Qualifier: "UTF-8"}}))
	convert := &actions.Request{Action: &actions.Convert{Item: note.Item, Qualifier: "UTF-16"}}

	_, err := me.Pay(ctx, convert, must(actions.ParseAmount("1")))
	fmt.Println(err)
	done := must(me.Pay(ctx, convert, must(actions.ParseAmount("5"))))
	fmt.Println(must(me.Item(ctx, done.Item)).Qualifier, must(me.Wallet(ctx)).Balance)
	// Output:
	// the price is too high: Convert costs 2.5 MVC, and the most to pay is 1
	// UTF-16 17.5
}

// serve runs a small world inside this program.
func serve() (url string, stop func()) {
	return serveWorld(`
id: square
registration: open
persona: {spawn: square}
treasury: {balance: 1000, welcome: 20}
processes: [{id: keeper, token: "keeper's token"}]
m-locations: [{id: square, min: [-50, -50, 0], max: [50, 50, 30], public: [MM-Move]}]
items:
  - {id: wall, at: square, position: [5, 0, 0], body: [{min: [0, -5, 0], max: [0.1, 5, 3]}]}
  - {id: dais, at: square, body: [{min: [-3, -1, 0], max: [-0.5, 1, 0.3]}, {min: [-3, -1, 0.3], max: [-1, 1, 0.6]}]}
prices: {Convert: {model: PayPerUse, price: 2.5}}`)
}

func serveWorld(text string) (url string, stop func()) {
	plan := must(actions.ReadPlan(actions.Source{Name: "world.yaml", Text: []byte(text)}))
	dir, listener := must(os.MkdirTemp("", "minstance")), must(net.Listen("tcp", "127.0.0.1:0"))
	s := must(server.Open(server.Config{Plan: plan, Dir: dir, Log: slog.New(slog.DiscardHandler)}))
	ctx, cancel := context.WithCancel(context.Background())
	served := make(chan error)
	go func() { served <- s.Serve(ctx, listener) }()
	return "http://" + listener.Addr().String(), func() {
		cancel()
		if err := errors.Join(<-served, os.RemoveAll(dir)); err != nil {
			log.Fatal(err)
		}
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}
