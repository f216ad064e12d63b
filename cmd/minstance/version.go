package main

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"

	"github.com/minstance/minstance/actions"
)

// version is set by `make dist`. Other builds have the one that Go records.
var version string

type versionCommand struct{}

func (versionCommand) Run() error {
	recorded := "(devel)"
	if info, ok := debug.ReadBuildInfo(); ok {
		recorded = cmp.Or(info.Main.Version, recorded)
	}
	glb, _ := actions.FormatNamed("GLB")
	hasDraco := slices.Contains(glb.Compressions, "KHR_draco_mesh_compression")
	_, err := fmt.Printf("minstance %s (%s, %s/%s, store format %d, %s the 3D page, %s Draco)\n",
		cmp.Or(version, recorded), runtime.Version(), runtime.GOOS, runtime.GOARCH, actions.StoreFormat, with(page() != nil), with(hasDraco))
	return err
}

func with(present bool) string {
	if present {
		return "with"
	}
	return "without"
}
