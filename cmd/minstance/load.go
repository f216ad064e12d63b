package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/minstance/minstance/server/load"
)

type loadCommand struct {
	URL        string        `default:"http://127.0.0.1:7420" help:"The server, on this machine."`
	Token      string        `help:"The operator's token, if registration is closed." placeholder:"TOKEN"`
	Avatars    int           `default:"100" help:"How many avatars walk."`
	Duration   time.Duration `default:"10s" help:"How long to measure, once all are in."`
	Area       float64       `default:"25" help:"Square metres for each avatar."`
	Churn      float64       `help:"Avatars a second that drop their socket and come back." placeholder:"N"`
	Speaking   float64       `help:"The share of the avatars that speak, from 0 to 1. Above 0, all listen." placeholder:"SHARE"`
	JSON       bool          `help:"Print the result as one line of JSON."`
	PrintWorld bool          `help:"Print a world file that fits the run, and exit."`
	Level      string        `help:"With --print-world, a model for the crowd to walk in." placeholder:"MODEL"`
	modelFlags
}

func (c *loadCommand) Run(ctx context.Context) error {
	options := load.Options{URL: c.URL, Token: c.Token, Avatars: c.Avatars, Duration: c.Duration, Area: c.Area, Churn: c.Churn, Speaking: c.Speaking}
	if err := options.Check(); err != nil {
		return err
	}
	switch {
	case c.Level != "" && !c.PrintWorld:
		return errors.New("--level goes with --print-world; serve the world that it prints, and run load against that")
	case c.Level != "":
		return c.printLevel(ctx, options)
	case c.PrintWorld:
		fmt.Print(load.World(options))
		return nil
	}
	joined, measuring := 0, false
	options.Progress = func(p load.Progress) {
		switch r := p.Report; {
		case !p.Measuring && p.Joined != joined:
			joined = p.Joined
			fmt.Fprintf(os.Stderr, "%d of %d avatars are in\n", p.Joined, c.Avatars)
		case p.Measuring && !measuring:
			measuring = true
			fmt.Fprintf(os.Stderr, "measuring for %v\n", c.Duration)
		case p.Measuring:
			fmt.Fprintf(os.Stderr, "%4.0f s  %6.0f moves/s  p99 %5.1f ms  %d errors\n", p.Elapsed.Seconds(), r.Acked, r.P99, r.Errors)
		}
	}
	report, err := load.Run(ctx, options)
	if err != nil {
		return err
	}
	if c.JSON {
		return json.NewEncoder(os.Stdout).Encode(report)
	}
	fmt.Println(report)
	return nil
}

func (c *loadCommand) printLevel(ctx context.Context, options load.Options) error {
	// The path is absolute, since the world file may be saved anywhere.
	file, err := filepath.Abs(c.Level)
	if err != nil {
		return err
	}
	command := fmt.Sprintf("minstance load --print-world --avatars %d --level=%s", c.Avatars, shellWord(c.Level))
	draft, err := c.draft(ctx, c.Level, file, command)
	if err != nil {
		return err
	}
	world, err := load.LevelWorld(options, draft)
	if err != nil {
		return fmt.Errorf("%s: %w", c.Level, err)
	}
	printNotes(draft.Notes)
	fmt.Print(world)
	return nil
}
