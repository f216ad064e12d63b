package main

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/minstance/minstance/actions"
)

// version is set by `make dist`. Other builds have the one that Go records.
var version string

type versionCommand struct{}

func (versionCommand) Run() error {
	recorded, with := "(devel)", "with"
	if info, ok := debug.ReadBuildInfo(); ok {
		recorded = cmp.Or(info.Main.Version, recorded)
	}
	if page() == nil {
		with = "without"
	}
	_, err := fmt.Printf("minstance %s (%s, %s/%s, store format %d, %s the 3D page)\n",
		cmp.Or(version, recorded), runtime.Version(), runtime.GOOS, runtime.GOARCH, actions.StoreFormat, with)
	return err
}
