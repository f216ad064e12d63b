package main

import (
	"fmt"
	"reflect"

	"github.com/alecthomas/kong"

	"github.com/minstance/minstance/actions/usertext"
)

// readDuration lets every flag take a time as a world file does: 7d as well as 90m.
func readDuration(ctx *kong.DecodeContext, target reflect.Value) error {
	var text string
	if err := ctx.Scan.PopValueInto("time", &text); err != nil {
		return err
	}
	length, err := usertext.Duration(text)
	if err != nil {
		return fmt.Errorf("%q is not a time, such as 30s, 10m, 2h or 7d", text)
	}
	target.SetInt(int64(length))
	return nil
}
