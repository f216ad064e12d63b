package main

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/minstance/minstance/actions"
)

type exportCommand struct {
	operator
	To         string `arg:"" help:"The world file to write, or a folder to write world.yaml in. The models go in a folder beside it."`
	NoVisitors bool   `help:"Leave out the Items of registered users."`
	Force      bool   `help:"Replace the world file if there is one."`

	mode fs.FileMode // of what it writes
}

func (c *exportCommand) Run(ctx context.Context) error {
	target := c.To
	switch extension := strings.ToLower(filepath.Ext(target)); {
	case target == "-" || extension == ".json":
		return errors.New("an export is YAML with its models beside it; name a file such as world.yaml, or a folder")
	case extension != ".yaml" && extension != ".yml":
		target = filepath.Join(target, "world.yaml")
	}
	// It has what is in private rooms. One that replaces a file must still be readable by the server's user.
	c.mode = 0o600
	if old, err := os.Stat(target); err == nil && !c.Force {
		return fmt.Errorf("there is a file %s; add --force to replace it, which loses its comments", target)
	} else if err == nil {
		c.mode = old.Mode().Perm()
	}
	folder := strings.TrimSuffix(filepath.Base(target), filepath.Ext(target)) + "-files"
	query := url.Values{"folder": {folder}, "visitors": {fmt.Sprint(!c.NoVisitors)}}
	answer, err := c.call(ctx, http.MethodGet, "/operator/world?"+query.Encode(), nil)
	if err != nil {
		return err
	}
	var files []actions.ExportedFile
	if err := json.Unmarshal([]byte(answer.Get("files").Raw), &files); err != nil {
		return err
	}
	// The world file comes last, so that there is never one whose models are missing.
	for _, file := range files {
		if err := c.download(ctx, file, filepath.Join(filepath.Dir(target), folder)); err != nil {
			return fmt.Errorf("the Data of %s: %w", file.Item, err)
		}
	}
	if err := c.write(target, strings.NewReader(answer.Get("text").Str), ""); err != nil {
		return err
	}
	for _, note := range answer.Get("notes").Array() {
		fmt.Fprintln(os.Stderr, "note:", printable(note.Str))
	}
	if c.JSON {
		line, _ := json.Marshal(map[string]any{"file": target, "files": files}) // it is plain data
		fmt.Println(string(line))
		return nil
	}
	fmt.Println("wrote", printable(target))
	for _, file := range files {
		fmt.Println("wrote", printable(filepath.Join(filepath.Dir(target), folder, file.Name)))
	}
	return nil
}

func (c *exportCommand) download(ctx context.Context, file actions.ExportedFile, folder string) error {
	// The server names the file, and must not be able to name one elsewhere.
	if !filepath.IsLocal(file.Name) || filepath.Base(file.Name) != file.Name {
		return fmt.Errorf("the server calls its file %q, which is no plain name", file.Name)
	}
	data, err := c.client().Download(ctx, file.Item)
	if err != nil {
		return err
	}
	defer data.Close()
	return c.write(filepath.Join(folder, file.Name), io.LimitReader(data, file.Size), file.Hash)
}

// write writes a file, which appears whole or not at all. If a hash is given, the bytes must have it.
func (c *exportCommand) write(name string, from io.Reader, hash string) (err error) {
	if err := os.MkdirAll(filepath.Dir(name), fs.ModePerm); err != nil {
		return err
	}
	file, err := os.CreateTemp(filepath.Dir(name), ".export-")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	sum := sha256.New()
	_, err = io.Copy(io.MultiWriter(file, sum), from)
	if err = errors.Join(err, file.Chmod(c.mode), file.Sync(), file.Close()); err != nil {
		return err
	}
	if hash != "" && hash != fmt.Sprintf("sha256:%x", sum.Sum(nil)) {
		return errors.New("it has changed since the export began; try again")
	}
	return os.Rename(file.Name(), name)
}
