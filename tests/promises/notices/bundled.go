package main

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"
)

// three has copies of other people's libraries in this folder, without their licence files.
const threeLibraries = "node_modules/three/examples/jsm/libs/"

// originals has the npm package whose licence covers each of those copies.
var originals = map[string]string{
	"fflate.module.js":          "fflate",
	"ktx-parse.module.js":       "ktx-parse",
	"meshopt_decoder.module.js": "meshoptimizer",
	"zstddec.module.js":         "zstddec", // its licence also covers the Zstandard in Basis Universal
}

// decoders are copied whole, so the bundler does not know of them. Their packages
// name the Apache License and have no file of it.
var decoders = []part{
	{name: "Draco, by Google (in the server and the page)", underApache: true},
	{name: "Basis Universal, by Binomial (in the page)", underApache: true},
}

// pageParts returns the npm packages in the page. It asks the bundler, since
// package.json also lists the tools, and not what a package brings with it.
func pageParts() ([]part, error) {
	scratch, err := os.MkdirTemp("", "notices")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)

	// The entry points are those of client-js/page/build.js.
	metafile := filepath.Join(scratch, "meta.json")
	bundle := exec.Command("node_modules/.bin/esbuild", "page/main.ts", "page/style/all.css",
		"--bundle", "--format=esm", "--log-level=error", "--outdir="+scratch, "--metafile="+metafile)
	bundle.Dir = "client-js"
	if _, err := output(bundle); err != nil {
		return nil, err
	}
	report, err := os.ReadFile(metafile)
	if err != nil {
		return nil, err
	}
	return packagesOf(slices.Collect(maps.Keys(gjson.GetBytes(report, "inputs").Map())))
}

var packageFolder = regexp.MustCompile(`^(?:.*/)?node_modules/((?:@[^/]+/)?[^/]+)`)

// packagesOf returns the packages from which these files of client-js come.
func packagesOf(files []string) (parts []part, err error) {
	names := map[string]string{} // by folder
	for _, file := range files {
		if library, copied := strings.CutPrefix(file, threeLibraries); copied {
			if originals[library] == "" {
				return nil, fmt.Errorf("the page has three's copy of %s; add the package that has its licence to originals", library)
			}
			file = "node_modules/" + originals[library]
		}
		if match := packageFolder.FindStringSubmatch(file); match != nil {
			names[match[0]] = match[1]
		}
	}
	for _, folder := range slices.Sorted(maps.Keys(names)) {
		parts = append(parts, part{name: names[folder] + " (in the page)", root: filepath.Join("client-js", folder)})
	}
	return parts, nil
}
