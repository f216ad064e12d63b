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
	"github.com/minstance/minstance/cmd/minstance/internal/scenery"
)

//go:embed demo/world.yaml
var demoWorld []byte

// demoPrefix marks a file that is one of the demo's models, which are made when
// they are asked for. Any world file may name them, so a copy of the demo's works.
const demoPrefix = "demo:"

// maxFile bounds any file that is read whole, so that a device or a mistaken
// name fails quickly.
const maxFile limits.Bytes = 2 << 30

// maxWorldFile is above the limit that the parser has, so that its error is the one shown.
const maxWorldFile limits.Bytes = 256 << 20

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
	return actions.ReadPlan(actions.Source{Name: "the demo world", Text: demoWorld, Env: company.env, ReadFile: filesIn(".")})
}

func readPlan(name string) (*actions.Plan, error) { return readPlanBy(name, func(string) {}) }

// readPlanBy is readPlan, and calls opening before it opens each path.
func readPlanBy(name string, opening func(path string)) (*actions.Plan, error) {
	opening(name)
	text, err := readFile(name, maxWorldFile)
	if err != nil {
		return nil, err
	}
	return actions.ReadPlan(actions.Source{Name: name, Text: text, Env: os.Getenv, ReadFile: filesBy(filepath.Dir(name), opening)})
}

// filesIn returns how a world file in a folder reads the files that it names.
func filesIn(folder string) func(string) ([]byte, error) { return filesBy(folder, func(string) {}) }

func filesBy(folder string, opening func(path string)) func(string) ([]byte, error) {
	return func(file string) ([]byte, error) {
		if name, ofDemo := strings.CutPrefix(file, demoPrefix); ofDemo {
			if model, known := scenery.Model(name); known {
				return model, nil
			}
		}
		// A world file that was written on Windows must work here too.
		file = filepath.FromSlash(strings.ReplaceAll(file, `\`, "/"))
		if !filepath.IsAbs(file) {
			file = filepath.Join(folder, file)
		}
		opening(file)
		data, err := readFile(file, maxFile)
		if errors.Is(err, fs.ErrNotExist) {
			err = fmt.Errorf("there is no file %s", file)
		}
		return data, err
	}
}

type checkCommand struct {
	File string `arg:"" help:"The world file, or - for standard input."`
}

func (c *checkCommand) Run() error {
	plan, err := readPlan(c.File)
	if err == nil {
		fmt.Println(plan)
		printWarnings(plan)
	}
	return err
}

func printWarnings(plan *actions.Plan) {
	for _, warning := range plan.Warnings() {
		fmt.Fprintln(os.Stderr, "warning:", printable(warning))
	}
}
