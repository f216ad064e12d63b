package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/actions/usertext"
	"github.com/minstance/minstance/server/client"
)

// payer is the flags of a command that may cost money.
type payer struct {
	MaxPrice string `default:"0" help:"The most to pay, if the world prices the action." placeholder:"AMOUNT"`
}

// perform does an action that makes an Item, with a bar while the server works.
func (p payer) perform(ctx context.Context, c *client.Client, label string, action actions.Action) (*actions.Response, error) {
	maxPrice, err := actions.ParseAmount(p.MaxPrice)
	if err != nil {
		return nil, fmt.Errorf("--max-price: %w", err)
	}
	request, progress := &actions.Request{ID: rand.Text(), Action: action}, &bar{label: label}
	polling, stop := context.WithCancel(ctx)
	var poller sync.WaitGroup
	poller.Go(func() {
		for isTerminal(os.Stderr) && polling.Err() == nil {
			if fraction, running, _ := c.Progress(polling, request.ID); running {
				progress.show(fraction)
			}
			select {
			case <-time.After(150 * time.Millisecond):
			case <-polling.Done():
			}
		}
	})
	response, err := c.Pay(ctx, request, maxPrice)
	stop()
	poller.Wait()
	progress.erase()
	if errors.Is(err, client.ErrTooDear) {
		return nil, fmt.Errorf("%w; allow it with --max-price %s", err, response.SPM.Transaction.Amount)
	} else if err != nil {
		return nil, err
	}
	if spm := response.SPM; spm != nil && spm.Transaction != nil {
		fmt.Fprintln(os.Stderr, printable(fmt.Sprintf("paid %s %s", spm.Transaction.Amount, spm.Currency)))
	}
	if response.Note != "" {
		fmt.Fprintln(os.Stderr, printable(response.Note))
	}
	return response, nil
}

type getCommand struct {
	remote
	Output string `short:"o" help:"The file to write; - for standard output. By default, standard output unless that is a terminal, and else the ID with the format's extension." placeholder:"FILE"`
	ID     string `arg:"" help:"The Item."`
}

func (c *getCommand) Run(ctx context.Context) error {
	self, err := c.authenticated()
	if err != nil {
		return err
	}
	return download(ctx, self, c.ID, c.Output)
}

func download(ctx context.Context, c *client.Client, id, name string) error {
	data, err := c.Download(ctx, id)
	if err != nil {
		return err
	}
	defer data.Close()
	item, err := c.Item(ctx, id)
	if err != nil || item.Data == nil {
		return cmp.Or(err, fmt.Errorf("%s has no Data", id))
	}
	progress, sum := &bar{label: "downloading"}, sha256.New()
	copyTo := func(out io.Writer) error {
		_, err := io.Copy(io.MultiWriter(out, sum), &metered{Reader: data, bar: progress, size: item.Data.Size})
		progress.erase()
		if err == nil && fmt.Sprintf("sha256:%x", sum.Sum(nil)) != item.Data.Hash {
			err = errors.New("the Data that arrived does not match its hash")
		}
		return err
	}
	if name == "-" || name == "" && !isTerminal(os.Stdout) {
		return copyTo(os.Stdout)
	}
	if name == "" {
		name = usertext.FileName(id, extensionOf(item))
		if _, err := os.Stat(name); err == nil {
			return fmt.Errorf("%s exists; name the file with --output", name)
		}
	} else if zipped := item.Data.MediaType == "application/zip"; zipped && !strings.EqualFold(filepath.Ext(name), ".zip") {
		fmt.Fprintf(os.Stderr, "%s is a zip: the model has side files\n", name)
	}
	if err := writeWhole(name, copyTo); err != nil {
		return err
	}
	fmt.Fprintln(os.Stderr, "wrote", printable(name))
	return nil
}

func extensionOf(item *actions.Item) string {
	format, _ := actions.FormatNamed(item.Qualifier)
	if item.Data.MediaType == "application/zip" {
		return format.Extension + ".zip"
	}
	return format.Extension
}

// writeWhole replaces a file only once all of its new content is written.
func writeWhole(name string, write func(io.Writer) error) error {
	part := name + ".part"
	if info, err := os.Stat(name); err == nil && !info.Mode().IsRegular() {
		part = name // a device or a pipe is written to, not replaced
	} else {
		defer os.Remove(part)
	}
	file, err := os.Create(part)
	if err != nil {
		return err
	}
	if err := errors.Join(write(file), file.Close()); err != nil || part == name {
		return err
	}
	return os.Rename(part, name)
}

type convertCommand struct {
	remote
	payer
	Option []string `help:"An option of the format: unit, up, encoding, width, height, quality or background." placeholder:"NAME=VALUE"`
	To     string   `help:"A Process to send the new Item to." placeholder:"PROCESS"`
	Output string   `short:"o" help:"Also download the result to this file." placeholder:"FILE"`
	ID     string   `arg:"" help:"The Item."`
	Format string   `arg:"" help:"What it is to become, such as GLB, STL, JPEG or UTF-16."`
}

func (c *convertCommand) Run(ctx context.Context) error {
	self, err := c.authenticated()
	if err != nil {
		return err
	}
	qualifier := strings.Join(append([]string{c.Format}, c.Option...), "; ")
	response, err := c.perform(ctx, self, "converting", &actions.Convert{Item: c.ID, Qualifier: qualifier, Recipient: c.To})
	if err != nil {
		return err
	}
	if c.Output != "-" {
		fmt.Println(printable(response.Item))
	}
	if c.Output == "" {
		return nil
	}
	return download(ctx, self, response.Item, c.Output)
}
