package tests

import (
	"encoding/json"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"

	"github.com/minstance/minstance/server/client"
	"github.com/minstance/minstance/tests/redistest"
)

// These tests run the commands of the Dockerfile, the Compose file and the systemd unit
// with no container and no systemd. Only their addresses and folders are replaced.

func readText(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(name)
	must(t, err)
	return string(text)
}

// linesAfter returns the rest of each line of a text that begins with a pattern.
func linesAfter(text, pattern string) (rests []string) {
	for _, match := range regexp.MustCompile(`(?m)^`+pattern+`(.*)$`).FindAllStringSubmatch(text, -1) {
		rests = append(rests, match[1])
	}
	return rests
}

// imageStage returns the part of the Dockerfile that begins with "FROM " and an image's name.
func imageStage(t *testing.T, image string) string {
	_, rest, found := strings.Cut(readText(t, "../Dockerfile"), "\nFROM "+image)
	if !found {
		t.Fatalf("the Dockerfile has no stage from %s", image)
	}
	stage, _, _ := strings.Cut(rest, "\nFROM ")
	return stage
}

// imageCommand returns the words of an instruction of the image, such as CMD.
func imageCommand(t *testing.T, instruction string) (words []string) {
	must(t, json.Unmarshal([]byte(linesAfter(imageStage(t, "alpine"), instruction+" ")[0]), &words))
	return words
}

// runImage starts what a container of the image would, in a new folder, and checks its health as Docker would.
func runImage(t *testing.T, binary string, env ...string) *process {
	const inside = "MINSTANCE_LISTEN=0.0.0.0:7420"
	env = append(linesAfter(imageStage(t, "alpine"), "ENV "), env...)
	listen := slices.Index(env, inside)
	if entry := imageCommand(t, "ENTRYPOINT"); listen < 0 || !slices.Equal(entry, []string{"minstance"}) {
		t.Fatalf("the image runs %v with %v", entry, env)
	}
	env[listen] = "MINSTANCE_LISTEN=127.0.0.1:0"
	p := &process{Cmd: exec.Command(binary, imageCommand(t, "CMD")...)}
	p.Dir, p.Env, p.Stderr = t.TempDir(), env, &p.log
	t.Cleanup(p.start(t).kill)

	check := imageCommand(t, "HEALTHCHECK .*CMD")
	route, isOwn := strings.CutPrefix(check[len(check)-1], "http://127.0.0.1:7420")
	if !isOwn {
		t.Fatalf("the health check is %v", check)
	}
	eventually(t, "the container is healthy", func() bool {
		status, _ := get(t, http.DefaultClient, p.url+route)
		return status == http.StatusOK
	})
	return p
}

func TestImageServesTheDemoAndStoresItInItsWorkingFolder(t *testing.T) {
	t.Parallel()
	p := runImage(t, program)
	must(t, p.terminate())
	_, err := os.Stat(filepath.Join(p.Dir, "minstance-data"))
	must(t, err)
}

func TestComposeFileServesOneWorldOnTwoNodes(t *testing.T) {
	t.Parallel()
	var file struct {
		Services map[string]struct {
			Command     []string
			Environment map[string]string
		}
	}
	must(t, yaml.Unmarshal([]byte(readText(t, "../docs/deploy/compose.yaml")), &file))
	// Its own settings undo those of redistest, so that the file's are the ones that count.
	redis := redistest.Start(t, append([]string{"--appendonly", "no"}, file.Services["redis"].Command[1:]...)...)
	world, err := filepath.Abs("../docs/deploy/world")
	must(t, err)
	outside := strings.NewReplacer("redis://redis:6379", redis.URL, "/world/", world+"/")
	var nodes []*process
	for _, name := range []string{"node-1", "node-2"} {
		var env []string
		for key, value := range file.Services[name].Environment {
			value = os.Expand(value, func(string) string { return "the-operators-token" })
			env = append(env, key+"="+outside.Replace(value))
		}
		nodes = append(nodes, runImage(t, program, env...))
	}

	ada, err := client.Register(within(t), nodes[0].url, "Ada")
	must(t, err)
	_, err = nodes[1].as(ada.Token).Wallet(within(t))
	must(t, err)
	for _, node := range nodes {
		_, listed := get(t, http.DefaultClient, node.url+"/operator/processes", "Authorization", "Bearer the-operators-token")
		must(t, node.terminate())
		if !strings.Contains(listed, `"Ada"`) || strings.Contains(node.log.String(), "append") {
			t.Errorf("a node lists %s, and logs %s", listed, &node.log)
		}
	}
}

func TestSystemdUnitIsValidAndItsCommandKeepsTheWorld(t *testing.T) {
	t.Parallel()
	world, err := filepath.Abs("../docs/deploy/world")
	must(t, err)
	outside := strings.NewReplacer("/usr/local/bin/minstance", program, "/etc/minstance", world, "/var/lib/minstance", t.TempDir())
	unit := outside.Replace(readText(t, "../docs/deploy/minstance.service"))
	words := strings.Fields(linesAfter(unit, "ExecStart=")[0])
	start := func() *process {
		p := &process{Cmd: exec.Command(words[0], words[1:]...)}
		p.Dir, p.Env, p.Stderr = "/", []string{"MINSTANCE_OPERATOR_TOKEN=the-operators-token", "MINSTANCE_LISTEN=127.0.0.1:0"}, &p.log
		t.Cleanup(p.start(t).kill)
		return p
	}
	first := start()
	ada, err := client.Register(within(t), first.url, "Ada")
	must(t, err)
	must(t, first.terminate())
	_, err = start().as(ada.Token).Wallet(within(t))
	must(t, err)

	if _, err := exec.LookPath("systemd-analyze"); err != nil {
		t.Skip("its command works; to check the rest of the unit takes systemd-analyze")
	}
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "minstance.service"), []byte(unit), 0o644))
	// It exits 0 after most faults, such as an unknown key. It may also speak of the system's own units.
	if said := shell(t, dir, "systemd-analyze verify ./minstance.service"); strings.Contains(said, "minstance.service") {
		t.Error(said)
	}
}

func TestReleaseImageIsBuiltByItsOwnStepsFromWhatDockerIsSent(t *testing.T) {
	repository, context, source := forRelease(t), t.TempDir(), t.TempDir()
	sent := strings.Join(linesAfter(readText(t, "../.dockerignore"), "!"), " ")
	shell(t, repository, `git ls-files -z `+sent+` | xargs -0 cp --parents -t "$CONTEXT"`, "CONTEXT="+context)
	for _, line := range strings.Split(imageStage(t, "golang"), "\n") {
		instruction, rest, _ := strings.Cut(line, " ")
		switch {
		case instruction == "COPY" && !strings.HasPrefix(rest, "--from"):
			words := strings.Fields(rest)
			to := filepath.Join(source, words[len(words)-1])
			shell(t, context, `mkdir -p "$TO"; cp -a `+strings.Join(words[:len(words)-1], " ")+` "$TO"`, "TO="+to)
		case instruction == "RUN":
			shell(t, source, rest, "VERSION=1.2.3")
		}
	}
	said := shell(t, source, "bin/minstance version; go version -m bin/minstance; cat bin/NOTICES.txt")
	for _, want := range []string{"minstance 1.2.3 ", "with the 3D page, with Draco", "CGO_ENABLED=0", "three (in the page)"} {
		if !strings.Contains(said, want) {
			t.Errorf("the build lacks %q", want)
		}
	}
	p := runImage(t, filepath.Join(source, "bin", "minstance"))
	if _, page := get(t, http.DefaultClient, p.url); !strings.Contains(page, "page.js") {
		t.Errorf("the page is %s", page)
	}
}
