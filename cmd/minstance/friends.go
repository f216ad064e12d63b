package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/cmd/minstance/internal/friends"
	"github.com/minstance/minstance/server"
	"github.com/minstance/minstance/server/client"
)

type friendsCommand struct {
	Via    string        `enum:"api,socket" default:"api" help:"api, the standard's HTTP binding, or socket."`
	Pace   time.Duration `default:"2s" help:"The pause before each step. With 0 it waits for nobody, and ends with the story."`
	Listen string        `default:"127.0.0.1:7420" help:"Where to serve the story's world, which is thrown away afterwards."`

	PrintWorld  bool   `help:"Only print the world file."`
	Against     string `help:"Play on this server instead, which serves that world from a new store." placeholder:"URL"`
	SellerToken string `help:"With --against, the server's SELLER_TOKEN." placeholder:"TOKEN"`
}

func (c *friendsCommand) Run(ctx context.Context) error {
	show := &friends.Show{URL: c.Against, SellerToken: c.SellerToken, Socket: c.Via == "socket", Pace: c.Pace, Out: os.Stdout}
	switch {
	case c.PrintWorld:
		_, err := os.Stdout.Write(friends.World)
		return err
	case c.Against != "" && c.SellerToken == "":
		return errors.New("--against needs --seller-token")
	case c.Against != "":
		return show.Play(ctx)
	}
	listener, err := net.Listen("tcp", c.Listen)
	if err != nil {
		return fmt.Errorf("%w; choose another port with --listen", err)
	}
	defer listener.Close()
	dir, err := os.MkdirTemp("", "minstance-friends")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)

	show.URL, show.SellerToken = "http://"+listener.Addr().String(), rand.Text()
	plan, err := actions.ReadPlan(actions.Source{Name: "the friends' world", Text: friends.World, Env: func(string) string { return show.SellerToken }})
	if err != nil {
		return err
	}
	quiet := slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelWarn}))
	s, err := server.Open(server.Config{Plan: plan, Dir: dir, Page: page(), Log: quiet})
	if err != nil {
		return err
	}
	serving, stop := context.WithCancel(ctx)
	served := make(chan error, 1)
	go func() { served <- s.Serve(serving, listener) }()
	err = present(ctx, show)
	if ctx.Err() != nil {
		err = nil
	}
	stop()
	return errors.Join(err, <-served)
}

// present plays the story for someone at the page, if there can be one.
func present(ctx context.Context, show *friends.Show) error {
	if show.Pace <= 0 || page() == nil {
		return show.Play(ctx)
	}
	fmt.Printf("Open %s and walk in. The story starts when you do.\n", show.URL)
	for usher := (&client.Client{URL: show.URL, Token: show.SellerToken}); ; time.Sleep(time.Second / 2) {
		if visitors, err := friends.Visitors(ctx, usher); err != nil {
			return err
		} else if len(visitors) > 0 {
			break
		}
	}
	if err := show.Play(ctx); err != nil {
		return err
	}
	fmt.Println("That is the whole story. The world stays until you press Ctrl-C.")
	<-ctx.Done()
	return nil
}
