package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"

	"github.com/tidwall/gjson"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/actions/usertext"
)

type applyCommand struct {
	operator
	File   string `arg:"" help:"The world file, or - for standard input."`
	DryRun bool   `help:"Print what would change, and change nothing."`
}

// edit is the body of POST /operator/world.
type edit struct {
	Name      string            `json:"name"`
	Text      string            `json:"text"`
	Files     map[string]string `json:"files"`
	Variables map[string]string `json:"variables"`
	DryRun    bool              `json:"dryRun"`

	bytes map[string][]byte // by hash
}

func (c *applyCommand) Run(ctx context.Context) error {
	body, err := readEdit(c.File)
	if err != nil {
		return err
	}
	body.DryRun = c.DryRun
	answer, err := c.send(ctx, body)
	if err != nil {
		return err
	}
	if c.JSON {
		c.print(answer, "")
	} else {
		c.printOutcome(answer)
	}
	return nil
}

// readEdit judges a world file here, which also finds the files and variables that it names.
func readEdit(name string) (*edit, error) {
	text, err := readFile(name, maxWorldFile)
	if err != nil {
		return nil, err
	}
	e := &edit{Name: name, Files: map[string]string{}, Variables: map[string]string{}, bytes: map[string][]byte{}}
	read := filesIn(filepath.Dir(name))
	_, err = actions.ReadPlan(actions.Source{
		Name: name, Text: text,
		Env: func(variable string) string {
			if value := os.Getenv(variable); value != "" {
				e.Variables[variable] = value
				return value
			}
			return "stands for " + variable // the server keeps the token that it has
		},
		ReadFile: func(file string) ([]byte, error) {
			data, err := read(file)
			hash := actions.HashData(data)
			e.Files[file], e.bytes[hash] = hash, data
			return data, err
		},
	})
	if err != nil {
		return nil, err
	}
	e.Text, _, err = usertext.Decode(text)
	return e, err
}

// send posts an edit, and uploads only the files that the server asks for.
func (c *applyCommand) send(ctx context.Context, body *edit) (gjson.Result, error) {
	answer, err := c.call(ctx, http.MethodPost, "/operator/world", body)
	missing := answer.Get("missing").Array()
	if err != nil || len(missing) == 0 {
		return answer, err
	}
	for _, hash := range missing {
		if _, err := c.client().Upload(ctx, bytes.NewReader(body.bytes[hash.Str])); err != nil {
			return answer, fmt.Errorf("uploading %s: %w", body.nameOf(hash.Str), err)
		}
	}
	answer, err = c.call(ctx, http.MethodPost, "/operator/world", body)
	if err == nil && answer.Get("missing").Exists() {
		err = errors.New("the server has lost a file that was just uploaded; try again")
	}
	return answer, err
}

func (e *edit) nameOf(hash string) string {
	for name, has := range e.Files {
		if has == hash {
			return name
		}
	}
	return hash
}

func (c *applyCommand) printOutcome(answer gjson.Result) {
	for _, warning := range answer.Get("warnings").Array() {
		fmt.Fprintln(os.Stderr, "warning:", printable(warning.Str))
	}
	changed := answer.Get("changed").Array()
	for _, line := range changed {
		fmt.Println(printable(line.Str))
	}
	for _, line := range answer.Get("leftAlone").Array() {
		fmt.Println("left alone:", printable(line.Str))
	}
	if omitted := answer.Get("omitted").Int(); omitted > 0 {
		fmt.Printf("and %d more\n", omitted)
	}
	switch {
	case len(changed) == 0 && answer.Get("leftAlone").Exists():
		fmt.Println("The rest is as the file says, so nothing changes now.")
	case len(changed) == 0:
		fmt.Println("Nothing changes.")
	case c.DryRun:
		fmt.Println("This was a dry run: nothing has changed.")
	default:
		fmt.Println("The edit is applied.")
	}
}
