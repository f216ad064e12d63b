package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/actions/usertext"
)

type actCommand struct {
	remote
	Invitation string `help:"In place of a token, an invitation for the Register that the file starts with." placeholder:"TOKEN"`
	JSON       bool   `help:"Print the response documents, one to a line. This is the default unless the output is a terminal."`
	File       string `arg:"" help:"PA documents, one after another or in a JSON array, with comments if you like; - for standard input. Without a token, start with a Register."`
}

func (c *actCommand) Run(ctx context.Context) error {
	documents, err := readDocuments(c.File)
	if err != nil {
		return err
	}
	self := c.client()
	self.Token = cmp.Or(c.Invitation, c.Token)
	for _, d := range documents {
		response, err := self.SendDocument(ctx, d.text)
		if response == nil {
			if self.Token == "" && errors.As(err, new(*actions.Refusal)) {
				err = fmt.Errorf("%w; give --token, or start the file with a Register", err)
			}
			return fmt.Errorf("%s: line %d: %w", c.File, d.line, err)
		}
		if self.Token == c.Invitation {
			self.Token = response.Token
		}
		if c.JSON || !isTerminal(os.Stdout) {
			document, _ := response.MarshalJSON()
			fmt.Printf("%s\n", bytes.TrimSpace(document))
		} else {
			fmt.Println(printable(summarise(response)))
		}
	}
	return nil
}

func summarise(r *actions.Response) string {
	outcome, detail := "Ack", r.Note
	switch {
	case r.Refusal != nil:
		outcome, detail = string(r.Refusal.Code), r.Refusal.Reason
	case r.Token != "":
		detail = fmt.Sprintf("you are %s, with the token %s", r.Process, r.Token)
	case r.Item != "":
		detail = strings.TrimSpace(r.Item + " " + detail)
	}
	return strings.TrimSpace(fmt.Sprintf("%-16s %-15s %-9s %s", cmp.Or(r.ID, "-"), r.Action, outcome, detail))
}

type document struct {
	line int
	text json.RawMessage
}

// readDocuments reads the whole file first, so that a slip in it sends nothing.
func readDocuments(name string) (documents []document, err error) {
	data, err := readFile(name, 256<<20)
	if err != nil {
		return nil, err
	}
	text, line, err := usertext.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: line %d: %w", name, line, err)
	}
	text = strictJSON(text)
	line, counted := 1, 0
	lineAt := func(offset int64) int {
		end := max(counted, min(len(text), int(offset)))
		line, counted = line+strings.Count(text[counted:end], "\n"), end
		return line
	}
	// Unmarshal alone says exactly where a fault is.
	if strings.HasPrefix(strings.TrimSpace(text), "[") {
		if syntax, bad := errors.AsType[*json.SyntaxError](json.Unmarshal([]byte(text), new(json.RawMessage))); bad {
			return nil, fmt.Errorf("%s: line %d: this is not JSON: %w", name, lineAt(syntax.Offset-1), syntax)
		}
	}
	decoder := json.NewDecoder(strings.NewReader(text))
	if strings.HasPrefix(strings.TrimSpace(text), "[") {
		_, _ = decoder.Token()
	}
	for decoder.More() {
		var raw json.RawMessage
		if err := decoder.Decode(&raw); err != nil {
			offset := int64(len(strings.TrimRight(text, " \t\n")))
			if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
				offset = syntax.Offset - 1
			}
			return nil, fmt.Errorf("%s: line %d: this is not JSON: %w", name, lineAt(offset), err)
		}
		documents = append(documents, document{lineAt(decoder.InputOffset() - int64(len(raw))), raw})
	}
	if token, err := decoder.Token(); !errors.Is(err, io.EOF) && token != json.Delim(']') {
		return nil, fmt.Errorf("%s: line %d: this is not JSON: a bracket closes that was not opened", name, lineAt(decoder.InputOffset()))
	}
	if documents == nil {
		return nil, fmt.Errorf("%s holds no PA document", name)
	}
	return documents, nil
}
