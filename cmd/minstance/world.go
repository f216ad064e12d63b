package main

import (
	_ "embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/actions/limits"
)

//go:embed demo/world.yaml
var demoWorld []byte

// maxFile bounds any file that is read whole, so that a device or a mistaken
// name fails quickly.
const maxFile limits.Bytes = 2 << 30

// readFile reads a file, or standard input for "-".
func readFile(name string, limit limits.Bytes) ([]byte, error) {
	file := os.Stdin
	if name != "-" {
		var err error
		if file, err = os.Open(name); err != nil {
			return nil, err
		}
		defer file.Close()
	}
	data, err := io.ReadAll(io.LimitReader(file, int64(limit)+1))
	if limits.Bytes(len(data)) > limit {
		return nil, fmt.Errorf("%s is larger than %v", name, limit)
	}
	return data, err
}

func readDemoPlan(company *bots) (*actions.Plan, error) {
	return actions.ReadPlan(actions.Source{Name: "the demo world", Text: demoWorld, Env: company.env})
}

func readPlan(name string) (*actions.Plan, error) {
	text, err := readFile(name, 256<<20)
	if err != nil {
		return nil, err
	}
	return actions.ReadPlan(actions.Source{Name: name, Text: text, Env: os.Getenv, ReadFile: func(file string) ([]byte, error) {
		// A world file that was written on Windows must work here too.
		if file = filepath.FromSlash(strings.ReplaceAll(file, `\`, "/")); !filepath.IsAbs(file) {
			file = filepath.Join(filepath.Dir(name), file)
		}
		data, err := readFile(file, maxFile)
		if errors.Is(err, fs.ErrNotExist) {
			err = fmt.Errorf("there is no file %s", file)
		}
		return data, err
	}})
}

type checkCommand struct {
	File string `arg:"" help:"The world file, or - for standard input."`
}

func (c *checkCommand) Run() error {
	plan, err := readPlan(c.File)
	if err == nil {
		fmt.Println(plan)
	}
	return err
}
