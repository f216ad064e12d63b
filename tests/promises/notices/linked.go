package main

import (
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// goParts returns Go itself, and each module that is linked for a target such as linux/amd64.
func goParts(target string) ([]part, error) {
	settings, err := output(exec.Command("go", "env", "GOVERSION", "GOROOT"))
	if err != nil {
		return nil, err
	}
	version, root, _ := strings.Cut(strings.TrimSpace(settings), "\n")
	parts := []part{{name: "Go " + strings.TrimPrefix(version, "go"), root: root}}

	const format = "{{with .Module}}{{if not .Main}}{{.Path}} {{.Version}}\t{{.Dir}}\t{{$.Dir}}{{end}}{{end}}"
	system, cpu, _ := strings.Cut(target, "/")
	list := exec.Command("go", "list", "-deps", "-f", format, "./cmd/minstance")
	list.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+cpu)
	listing, err := output(list)
	if err != nil {
		return nil, err
	}

	modules := map[string]part{}
	for line := range strings.Lines(listing) {
		fields := strings.Split(strings.TrimSpace(line), "\t")
		name, moduleFolder, packageFolder := fields[0], fields[1], fields[2]
		used, err := filepath.Rel(moduleFolder, packageFolder)
		if err != nil {
			return nil, err
		}
		modules[name] = part{name: name, root: moduleFolder, used: append(modules[name].used, used)}
	}
	for _, name := range slices.Sorted(maps.Keys(modules)) {
		parts = append(parts, modules[name])
	}
	return parts, nil
}
