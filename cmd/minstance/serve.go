package main

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/http/pprof"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server"
	"github.com/minstance/minstance/server/client"
)

type serveCommand struct {
	World  string   `help:"The world file. Without one, the demo world." placeholder:"FILE"`
	Watch  bool     `help:"Apply the world file each time that it, or a file that it names, is saved."`
	Listen string   `default:"127.0.0.1:7420" help:"Where to listen; port 0 picks a free one."`
	Data   string   `help:"The folder of the store. By default, minstance-data/ and the world's ID." placeholder:"DIR"`
	Redis  string   `help:"Keep the world in this Redis instead, and serve it with every other node that does." placeholder:"URL"`
	Limit  []string `help:"Set a limit, over the world file's; see docs/limits.md." placeholder:"NAME=VALUE"`

	OperatorToken string `group:"Access" help:"Set the operator's token. Otherwise one is made and shown at the first start." placeholder:"TOKEN"`
	OIDCIssuer    string `group:"Access" name:"oidc-issuer" help:"Take the JWTs of this OpenID Connect provider as tokens." placeholder:"URL"`
	OIDCAudience  string `group:"Access" name:"oidc-audience" help:"The audience that they must name, as a rule the client ID." placeholder:"ID"`
	OIDCClientID  string `group:"Access" name:"oidc-client-id" help:"The client that the page logs in as, if that is not the audience." placeholder:"ID"`
	OIDCScope     string `group:"Access" name:"oidc-scope" help:"The scopes that the page asks for, in place of its own choice." placeholder:"SCOPES"`

	TLSCert        string        `group:"Network" help:"Serve HTTPS with this PEM certificate chain. A renewed one is taken up." placeholder:"FILE"`
	TLSKey         string        `group:"Network" help:"The certificate's PEM key." placeholder:"FILE"`
	BasePath       string        `group:"Network" help:"Also serve under this path, such as /world, for a proxy that passes it on." placeholder:"PATH"`
	Origins        []string      `group:"Network" help:"Hosts of other web pages that may connect, such as *.example.org." placeholder:"HOST"`
	TrustedProxies []string      `group:"Network" help:"Addresses or networks whose X-Forwarded-For is believed." placeholder:"IP"`
	DrainDelay     time.Duration `group:"Network" help:"At shutdown, go on serving this long while /readyz fails." placeholder:"TIME"`

	LogFormat string `group:"Diagnosis" enum:"text,json" default:"text" help:"text or json."`
	LogLevel  string `group:"Diagnosis" enum:"debug,info,warn,error" default:"info" help:"debug, info, warn or error."`
	Pprof     string `group:"Diagnosis" help:"Serve Go's profiles at this address. Keep it private." placeholder:"HOST:PORT"`
}

func (c *serveCommand) Run(ctx context.Context) error {
	company := &bots{roles: map[string]role{}}
	if c.Watch && (c.World == "" || c.World == "-") {
		return errors.New("--watch needs a file to watch; give one with --world")
	}
	saves := &watcher{world: c.World}
	plan, err := c.plan(company, saves)
	switch {
	case err != nil:
		return err
	case c.Redis != "" && c.Data != "":
		return errors.New("give --data or --redis, not both; backup and restore move a world between them")
	case c.Redis == "" && c.Data == "":
		c.Data = filepath.Join("minstance-data", url.QueryEscape(plan.ID()))
	}
	// Before the store, so that a port in use does not cost the operator's token.
	listener, err := net.Listen("tcp", c.Listen)
	if err != nil {
		return err
	}
	defer listener.Close()
	log := c.logger()
	for _, warning := range plan.Warnings() {
		log.Warn(warning)
	}
	if c.Pprof != "" {
		if err := serveProfiles(c.Pprof, log); err != nil {
			return err
		}
	}
	s, err := open(ctx, server.Config{
		Plan: plan, Dir: c.Data, Redis: c.Redis, Page: page(), Log: log,
		OperatorToken: c.OperatorToken, OIDCIssuer: c.OIDCIssuer, OIDCAudience: c.OIDCAudience,
		OIDCClientID: c.OIDCClientID, OIDCScope: c.OIDCScope, BasePath: c.BasePath,
		TLSCert: c.TLSCert, TLSKey: c.TLSKey, Origins: c.Origins, TrustedProxies: c.TrustedProxies, DrainDelay: c.DrainDelay,
	})
	if s == nil {
		return err
	}
	fmt.Printf("listening on %s://%s\n", c.scheme(), listener.Addr())
	if token := s.NewOperatorToken(); token != "" {
		fmt.Printf("the operator's token, shown only this once: %s\n", token)
	}
	company.run(ctx, c.ownClient(listener.Addr()), log)
	if c.Watch {
		go saves.run(ctx, s, log)
	}
	if err := s.Serve(ctx, listener); err != nil {
		return err
	}
	log.Info("stopped; everything is stored")
	return nil
}

// openingGCPercent returns how eagerly to collect garbage while the world in a folder opens.
func openingGCPercent(folder string) int {
	// A first start writes the whole world, and most of what that takes is garbage.
	if stored, _ := os.ReadDir(folder); len(stored) == 0 {
		return 50
	}
	// Nearly all that loading allocates stays, so collecting meanwhile only takes time.
	// It can have the memory that reading the world file has left.
	runtime.GC()
	return -1
}

// open is server.Open. If ctx ends while that waits for Redis, it returns neither
// a Server nor an error.
func open(ctx context.Context, config server.Config) (*server.Server, error) {
	if config.Redis == "" {
		defer debug.SetGCPercent(debug.SetGCPercent(openingGCPercent(config.Dir)))
		return server.Open(config)
	}
	var s *server.Server
	opened := make(chan error, 1)
	go func() {
		var err error
		s, err = server.Open(config)
		opened <- err
	}()
	select {
	case err := <-opened:
		return s, err
	case <-ctx.Done():
		return nil, nil
	}
}

func (c *serveCommand) logger() *slog.Logger {
	var level slog.Level
	_ = level.UnmarshalText([]byte(c.LogLevel)) // it is one of the enum
	options := &slog.HandlerOptions{Level: level}
	if c.LogFormat == "json" {
		return slog.New(slog.NewJSONHandler(os.Stderr, options))
	}
	return slog.New(slog.NewTextHandler(os.Stderr, options))
}

func (c *serveCommand) scheme() string {
	if c.TLSCert != "" {
		return "https"
	}
	return "http"
}

// ownClient returns how the demo's bots reach the server that they are part of.
func (c *serveCommand) ownClient(listening net.Addr) func(token string) *client.Client {
	address := *listening.(*net.TCPAddr)
	if address.IP.IsUnspecified() {
		address.IP = net.IPv4(127, 0, 0, 1)
	}
	// The certificate names the public host, and this process itself holds the port.
	web := &http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}}}
	return func(token string) *client.Client {
		return &client.Client{URL: c.scheme() + "://" + address.String(), Token: token, HTTP: web}
	}
}

func (c *serveCommand) plan(company *bots, saves *watcher) (plan *actions.Plan, err error) {
	if c.World == "" {
		plan, err = readDemoPlan(company)
	} else {
		plan, err = saves.readPlan()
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
