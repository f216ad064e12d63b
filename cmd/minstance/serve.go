package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/http/pprof"
	"net/url"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server"
)

type serveCommand struct {
	World         string   `help:"The world file. Without one, the demo world." placeholder:"FILE"`
	Listen        string   `default:"127.0.0.1:7420" help:"Where to listen; port 0 picks a free one."`
	Data          string   `help:"The folder of the store. By default, minstance-data/ and the world's ID." placeholder:"DIR"`
	Limit         []string `help:"Set a limit, over the world file's; see docs/limits.md." placeholder:"NAME=VALUE"`
	Origins       []string `help:"Hosts of other web pages that may connect, such as *.example.org." placeholder:"HOST"`
	OperatorToken string   `help:"Set the operator's token. Otherwise one is made and shown at the first start." placeholder:"TOKEN"`
	Pprof         string   `help:"Serve Go's profiles at this address. Keep it private." placeholder:"HOST:PORT"`
	Redis         string   `hidden:""`
}

func (c *serveCommand) Run(ctx context.Context) error {
	if c.Redis != "" {
		return errors.New("this release cannot use Redis; it serves a world from one node's embedded store")
	}
	company := &bots{roles: map[string]role{}}
	plan, err := c.plan(company)
	if err != nil {
		return err
	}
	if c.Data == "" {
		c.Data = filepath.Join("minstance-data", url.QueryEscape(plan.ID()))
	}
	// Before the store, so that a port in use does not cost the operator's token.
	listener, err := net.Listen("tcp", c.Listen)
	if err != nil {
		return err
	}
	defer listener.Close()
	log := slog.New(slog.NewTextHandler(os.Stderr, nil))
	if c.Pprof != "" {
		if err := serveProfiles(c.Pprof, log); err != nil {
			return err
		}
	}
	// Nearly all that loading allocates stays, so collecting meanwhile only takes time.
	percent := debug.SetGCPercent(-1)
	s, err := server.Open(server.Config{Plan: plan, Dir: c.Data, OperatorToken: c.OperatorToken, Origins: c.Origins, Page: page(), Log: log})
	if debug.SetGCPercent(percent); err != nil {
		return err
	}
	fmt.Printf("listening on http://%s\n", listener.Addr())
	if token := s.NewOperatorToken(); token != "" {
		fmt.Printf("the operator's token, shown only this once: %s\n", token)
	}
	company.run(ctx, listener.Addr(), log)
	if err := s.Serve(ctx, listener); err != nil {
		return err
	}
	log.Info("stopped; everything is stored")
	return nil
}

func (c *serveCommand) plan(company *bots) (plan *actions.Plan, err error) {
	if c.World == "" {
		plan, err = readDemoPlan(company)
	} else {
		plan, err = readPlan(c.World)
	}
	for i := 0; i < len(c.Limit) && err == nil; i++ {
		name, value, _ := strings.Cut(c.Limit[i], "=")
		err = plan.Limits().Set(strings.TrimSpace(name), value)
	}
	return plan, err
}

func serveProfiles(address string, log *slog.Logger) error {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return err
	}
	mux := http.NewServeMux()
	mux.HandleFunc("/debug/pprof/", pprof.Index)
	mux.HandleFunc("/debug/pprof/profile", pprof.Profile)
	mux.HandleFunc("/debug/pprof/trace", pprof.Trace)
	log.Info("profiles are served", "url", "http://"+listener.Addr().String()+"/debug/pprof/")
	go func() { log.Error("profiles are no longer served", "error", http.Serve(listener, mux)) }()
	return nil
}
