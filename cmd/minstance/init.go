package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/minstance/minstance/actions"
)

// modelFlags say how to take the numbers of a model that a world is drafted for.
type modelFlags struct {
	Scale float64 `help:"The metres in one of the model's units, such as 0.01. By default it is worked out." placeholder:"METRES"`
	Up    string  `help:"The model's up axis, y or z. By default it is worked out." placeholder:"AXIS"`
}

// draft drafts a world for the model at a path, which the world file calls file.
func (f modelFlags) draft(ctx context.Context, path, file, command string) (*actions.Draft, error) {
	if path == "-" {
		return nil, errors.New("a world file names its model, so that must be a file and not standard input")
	}
	data, err := readFile(path, maxFile)
	if err != nil {
		return nil, err
	}
	source := actions.DraftSource{File: filepath.ToSlash(file), Data: data, Scale: f.Scale, UpAxis: strings.ToLower(f.Up), Command: command}
	draft, err := actions.DraftWorld(ctx, source)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return draft, nil
}

type initCommand struct {
	Model string `arg:"" help:"A GLB, glTF, OBJ, STL, PLY or 3MF file; a model with side files as a zip."`
	modelFlags
	Output string `short:"o" default:"world.yaml" help:"The world file to write; - for standard output." placeholder:"FILE"`
	Force  bool   `help:"Replace that file if it exists."`
}

func (c *initCommand) Run(ctx context.Context) error {
	if err := c.checkOutput(); err != nil {
		return err
	}
	folder := filepath.Dir(c.Output)
	file, err := pathFrom(folder, c.Model)
	if err != nil {
		return err
	}
	draft, err := c.draft(ctx, c.Model, file, c.commandAgain())
	if err != nil {
		return err
	}
	// Judged as serve will judge it, so that no file is left that cannot be served.
	plan, err := actions.ReadPlan(actions.Source{Name: c.Output, Text: draft.Text, ReadFile: filesIn(folder)})
	if err != nil {
		return fmt.Errorf("%s cannot be served, so nothing was written:\n%w", c.Model, err)
	}
	printNotes(draft.Notes)
	printWarnings(plan)
	if c.Output == "-" {
		_, err = os.Stdout.Write(draft.Text)
		return err
	}
	err = writeWhole(c.Output, func(out io.Writer) error {
		_, err := out.Write(draft.Text)
		return err
	})
	if err == nil {
		fmt.Printf("Wrote %s. To serve it:\n  minstance serve --world %s\n", printable(c.Output), printable(shellWord(c.Output)))
	}
	return err
}

// checkOutput comes before the survey, which takes time.
func (c *initCommand) checkOutput() error {
	if c.Output == "-" {
		return nil
	}
	if _, err := os.Stat(filepath.Dir(c.Output)); err != nil {
		return fmt.Errorf("there is no folder %s to write to", filepath.Dir(c.Output))
	}
	existing, _ := os.Stat(c.Output)
	model, _ := os.Stat(c.Model)
	switch {
	case existing == nil:
		return nil
	case existing.IsDir():
		return fmt.Errorf("%s is a folder; give --output the name of a file", c.Output)
	case os.SameFile(existing, model):
		return fmt.Errorf("%s is the model itself; give --output another name", c.Output)
	case !c.Force:
		return fmt.Errorf("%s exists; replace it with --force, or name another file with --output", c.Output)
	}
	return nil
}

// commandAgain returns the command that replaces what this one writes.
func (c *initCommand) commandAgain() string {
	model := c.Model
	if strings.HasPrefix(model, "-") {
		model = "./" + model
	}
	command := "minstance init " + shellWord(model) + " --force"
	if c.Output != "world.yaml" {
		command += " --output=" + shellWord(c.Output)
	}
	return command
}

// pathFrom returns how a world file in a folder names a file.
func pathFrom(folder, file string) (string, error) {
	folder, folderErr := filepath.Abs(folder)
	file, fileErr := filepath.Abs(file)
	if err := errors.Join(folderErr, fileErr); err != nil {
		return "", err
	}
	if filepath.VolumeName(folder) != filepath.VolumeName(file) {
		return file, nil
	}
	relative, err := filepath.Rel(folder, file)
	if strings.HasPrefix(relative, demoPrefix) { // it is not one of the demo's models
		relative = "./" + relative
	}
	return relative, err
}

var plainWord = regexp.MustCompile(`^[\pL\pN_./:-]+$`)

// shellWord quotes a word, if a shell would not take it as it is.
func shellWord(word string) string {
	if plainWord.MatchString(word) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}

func printNotes(notes []string) {
	for _, note := range notes {
		for line := range strings.SplitSeq(note, "\n") {
			fmt.Fprintln(os.Stderr, printable(line))
		}
	}
}
