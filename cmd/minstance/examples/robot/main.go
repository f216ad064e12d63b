// Command robot is a simulated device for a U-Location; see docs/devices.md.
//
//	ROBOT_TOKEN=secret go run ./cmd/minstance/examples/robot
package main

import (
	"context"
	"flag"
	"log"
	"os"
	"os/signal"

	"github.com/minstance/minstance/cmd/minstance/internal/robot"
	"github.com/minstance/minstance/server/client"
)

func main() {
	url := flag.String("url", "http://127.0.0.1:7420", "the server")
	flag.Parse()
	self := &client.Client{URL: *url, Token: os.Getenv("ROBOT_TOKEN")}
	if self.Token == "" {
		log.Fatal("set ROBOT_TOKEN to the token of a Process that a U-Location lists among its devices")
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := robot.Run(ctx, self, func(line string) { log.Printf("%q", line) })
	interrupted := ctx.Err() != nil
	stop()
	if !interrupted {
		log.Fatal(err)
	}
}
