package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/alecthomas/kong"
	"github.com/tidwall/gjson"

	"github.com/minstance/minstance/server"
)

type backupCommand struct {
	URL   string `default:"http://127.0.0.1:7420" help:"A server that is serving the world."`
	Token string `env:"MINSTANCE_OPERATOR_TOKEN,MINSTANCE_TOKEN" help:"The operator's token." placeholder:"TOKEN"`
	Data  string `help:"Instead, read the folder of a store that is not being served." placeholder:"DIR"`
	Redis string `help:"Instead, read from this Redis, served or not." placeholder:"URL"`
	ID    string `help:"Which world in Redis." placeholder:"ID"`
	File  string `arg:"" help:"The file to write, such as world.tar.gz; - for standard output."`
}

// preferTyped lets a place that the command line names override those that only
// variables do: a server's machine has MINSTANCE_DATA or MINSTANCE_REDIS set.
func preferTyped(line *kong.Context, data, redis *string) (named bool) {
	typed := map[string]bool{}
	for _, step := range line.Path {
		if step.Flag != nil && !step.Resolved {
			typed[step.Flag.Name] = true
		}
	}
	named = typed["url"] || typed["data"] || typed["redis"]
	if named && !typed["data"] {
		*data = ""
	}
	if named && !typed["redis"] {
		*redis = ""
	}
	return named
}

func (c *backupCommand) Run(ctx context.Context, line *kong.Context) error {
	if !preferTyped(line, &c.Data, &c.Redis) && c.Token != "" && c.ID == "" {
		c.Data, c.Redis = "", ""
	}
	switch {
	case c.Data != "" && c.Redis != "":
		return errors.New("give --data or --redis, not both")
	case c.Redis != "" && c.ID == "":
		return errors.New("say which world in Redis, with --id")
	case c.Data+c.Redis+c.Token == "":
		return errors.New("give the operator's token, with --token or MINSTANCE_OPERATOR_TOKEN; or name a store, with --data or --redis")
	case c.File == "-" && isTerminal(os.Stdout):
		return errors.New("a backup is not text; name a file, or pipe it")
	case c.File == "-":
		_, err := c.copyTo(ctx, os.Stdout)
		return err
	}
	if info, err := os.Stat(c.File); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s is not a file", c.File)
	}
	// An earlier backup is replaced only by one that is whole, checked and synced.
	part, err := os.CreateTemp(filepath.Dir(c.File), filepath.Base(c.File)+".part-")
	if err != nil {
		return err
	}
	defer os.Remove(part.Name())
	world, err := c.copyTo(ctx, part)
	if err := cmp.Or(err, part.Sync(), part.Close()); err != nil {
		return err
	} else if err := os.Rename(part.Name(), c.File); err != nil {
		return err
	}
	if dir, err := os.Open(filepath.Dir(c.File)); err == nil {
		_, _ = dir.Sync(), dir.Close() // not every system can
	}
	fmt.Fprintf(os.Stderr, "wrote the world %s to %s\n", printable(world), printable(c.File))
	return nil
}

// copyTo checks the backup as it passes.
func (c *backupCommand) copyTo(ctx context.Context, w io.Writer) (world string, err error) {
	r, checker := io.Pipe()
	checked := make(chan error, 1)
	go func() {
		var err error
		world, _, err = server.CheckBackup(ctx, r)
		r.CloseWithError(err)
		checked <- err
	}()
	out := bufio.NewWriterSize(io.MultiWriter(w, checker), 256<<10)
	if c.Data+c.Redis != "" {
		err = server.Backup(ctx, out, server.Place{Dir: c.Data, Redis: c.Redis}, c.ID)
	} else {
		err = c.download(ctx, out)
	}
	err = cmp.Or(err, out.Flush(), checker.Close())
	err = cmp.Or(err, <-checked)
	return world, err
}

func (c *backupCommand) download(ctx context.Context, w io.Writer) error {
	address := strings.TrimRight(c.URL, "/") + "/operator/backup"
	if !strings.Contains(c.URL, "://") {
		address = "http://" + address
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return err
	}
	request.Header.Set("Authorization", "Bearer "+strings.TrimSpace(c.Token))
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		text, _ := io.ReadAll(io.LimitReader(response.Body, 4<<10))
		return errors.New(cmp.Or(gjson.GetBytes(text, "DescrMetadata").Str, gjson.GetBytes(text, "reason").Str, response.Status))
	}
	if _, err = io.Copy(w, response.Body); errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the backup broke off; the server's log says why")
	}
	return err
}

type restoreCommand struct {
	Data    string `help:"The folder of the store to make. By default, minstance-data/ and the world's ID." placeholder:"DIR"`
	Redis   string `help:"Instead, put the world in this Redis." placeholder:"URL"`
	Replace bool   `env:"-" help:"Replace the world that is there. It is lost."`
	Check   bool   `env:"-" help:"Only check the backup."`
	File    string `arg:"" help:"A file that minstance backup wrote."`
}

func (c *restoreCommand) Run(ctx context.Context, line *kong.Context) error {
	preferTyped(line, &c.Data, &c.Redis)
	if c.Data != "" && c.Redis != "" {
		return errors.New("give --data or --redis, not both")
	}
	file, err := os.Open(c.File)
	if err != nil {
		return err
	}
	defer file.Close()
	world, made, err := server.CheckBackup(ctx, file)
	if err != nil {
		return fmt.Errorf("%s: %w", c.File, err)
	}
	what := fmt.Sprintf("the world %s as it was at %s", printable(world), made.Format(time.RFC3339))
	if c.Check {
		fmt.Println("a sound backup of", what)
		return nil
	}
	to, where := server.Place{Redis: c.Redis}, "Redis"
	if c.Redis == "" {
		to.Dir = cmp.Or(c.Data, filepath.Join("minstance-data", url.QueryEscape(world)))
		where = to.Dir
	}
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return fmt.Errorf("a backup is read twice, so it must be a file: %w", err)
	}
	if err := server.Restore(ctx, file, to, c.Replace); errors.Is(err, server.ErrOccupied) {
		return fmt.Errorf("%w; restore somewhere else, or add --replace to lose that world", err)
	} else if err != nil {
		return err
	}
	fmt.Printf("restored %s to %s\n", what, printable(where))
	return nil
}
