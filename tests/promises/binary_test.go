package promises

import (
	"bufio"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tidwall/gjson"
)

// The built program is asked, so that its source can be arranged in any way.
func TestTheProgramKeepsItsInterfaces(t *testing.T) {
	t.Parallel()
	program := filepath.Join(t.TempDir(), "minstance.exe")
	run(t, "go", "build", "-buildvcs=false", "-o", program, "./cmd/minstance")
	url := serve(t, program)

	t.Run("commands", func(t *testing.T) {
		guardLines(t, "commands.txt", commandLines(t, program))
	})
	// The tests of server and server/internal/spec hold these documents to the code.
	t.Run("routes", func(t *testing.T) {
		guardLines(t, "http.txt", routeLines(fetch(t, url+"/openapi.json")))
	})
	t.Run("frames", func(t *testing.T) {
		guardLines(t, "websocket.txt", frameLines(fetch(t, url+"/asyncapi.json")))
	})
	t.Run("world file and limits", func(t *testing.T) {
		guardLines(t, "world-file.txt", worldLines(fetch(t, url+"/world.schema.json")))
	})
}

// serve runs the demo world until the test ends, and returns its URL.
func serve(t *testing.T, program string) string {
	command := exec.CommandContext(t.Context(), program, "serve", "--listen", "127.0.0.1:0", "--log-level", "error")
	command.Dir = t.TempDir()
	command.Env = []string{} // a developer's MINSTANCE_REDIS must not reach it
	command.Stderr = os.Stderr
	output, err := command.StdoutPipe()
	must(t, err)
	must(t, command.Start())
	t.Cleanup(func() { _ = command.Wait() }) // the end of the context has killed it

	line, err := bufio.NewReader(output).ReadString('\n')
	must(t, err)
	return strings.TrimPrefix(strings.TrimSpace(line), "listening on ")
}

func fetch(t *testing.T, url string) gjson.Result {
	response, err := http.Get(url)
	must(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	must(t, err)
	if response.StatusCode != http.StatusOK {
		t.Fatalf("%s gave %s", url, response.Status)
	}
	return gjson.ParseBytes(body)
}
