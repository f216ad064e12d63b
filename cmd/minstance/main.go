// Command minstance serves a shared 3D world under MMM-TEC V2.2, and has the
// tools to work with one.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"reflect"
	"strings"
	"syscall"
	"time"

	"github.com/alecthomas/kong"

	"github.com/minstance/minstance/server/client"
)

type commands struct {
	Serve   serveCommand   `cmd:"" help:"Serve a world; with no flags, the demo world."`
	Init    initCommand    `cmd:"" help:"Write a world file in which a model can be walked."`
	Check   checkCommand   `cmd:"" help:"Judge a world file, and print what it holds."`
	Act     actCommand     `cmd:"" help:"Send the PA documents in a file, and print the responses."`
	Put     putCommand     `cmd:"" help:"Upload a file, make an Item of it, and print its ID."`
	Get     getCommand     `cmd:"" help:"Download an Item's Data."`
	Convert convertCommand `cmd:"" help:"Convert an Item's Data to another format, and print the new Item's ID."`
	Load    loadCommand    `cmd:"" help:"Walk avatars through a world on this machine, and measure it."`
	Friends friendsCommand `cmd:"" help:"Play the standard's use case Friends meet, to watch in the page."`
	Account accountCommand `cmd:"" help:"Rename or delete your account, block someone, or go to the spawn."`

	Apply    applyCommand    `cmd:"" help:"As the operator, make a running world follow an edited world file."`
	Export   exportCommand   `cmd:"" help:"As the operator, write a running world as a world file, with its models."`
	Operator operatorCommand `cmd:"" help:"Do what only the operator may, on a running server."`
	Backup   backupCommand   `cmd:"" help:"Write a backup of a world, which may be being served."`
	Restore  restoreCommand  `cmd:"" help:"Make a store from a backup, in a folder or in Redis."`
	Version  versionCommand  `cmd:"" help:"Print the version."`
}

// remote is the flags of a command that talks to a server.
type remote struct {
	URL   string `default:"http://127.0.0.1:7420" help:"The server."`
	Token string `help:"The token of the Process to act as." placeholder:"TOKEN"`
}

func (r remote) client() *client.Client { return &client.Client{URL: r.URL, Token: r.Token} }

func (r remote) authenticated() (*client.Client, error) {
	if r.Token == "" {
		return nil, errors.New("give a token, with --token or MINSTANCE_TOKEN")
	}
	return r.client(), nil
}

func main() {
	if len(os.Args) == 1 {
		os.Args = append(os.Args, "--help")
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // so that a second signal ends the program at once
	command := kong.Parse(&commands{}, kong.Name("minstance"), kong.DefaultEnvars("MINSTANCE"),
		kong.Description("A real-time server for shared 3D worlds, under MPAI's MMM-TEC V2.2."),
		kong.TypeMapper(reflect.TypeFor[time.Duration](), kong.MapperFunc(readDuration)),
		kong.ConfigureHelp(kong.HelpOptions{Compact: true}), kong.BindTo(ctx, (*context.Context)(nil)))
	if err := command.Run(); err != nil {
		if errors.Is(err, syscall.ECONNREFUSED) {
			err = fmt.Errorf("%w; is the server running?", err)
		}
		for line := range strings.Lines(err.Error()) {
			fmt.Fprintln(os.Stderr, "minstance:", printable(strings.TrimSuffix(line, "\n")))
		}
		os.Exit(1)
	}
}
