package server

import (
	"compress/gzip"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/tidwall/gjson"
)

// pageOf is a page whose script has this text.
func pageOf(script string) fstest.MapFS {
	return fstest.MapFS{
		"index.html":          {Data: []byte(`<script type="module" src="assets/page.js"></script>`)},
		"assets/page.js":      {Data: []byte(script)},
		"assets/sandbox.js":   {Data: []byte("// a worker")},
		"assets/decoder.wasm": {Data: []byte("\x00asm")},
	}
}

// assetsFolder returns where index.html says that the other files are.
func (s *site) assetsFolder() string {
	return "/" + regexp.MustCompile(`assets/[^/"]+/`).FindString(s.expectHTTP("", "GET", "/", "", 200))
}

func TestPageIsCompressedForThoseWhoTakeIt(t *testing.T) {
	t.Parallel()
	script := strings.Repeat("console.log(1);", 1000)
	s := openSite(t, Config{Plan: planOf(t, harbour), Page: pageOf(script)})
	for accepted, packed := range map[string]bool{"gzip, br": true, "br, GZIP;q=0.5": true, "identity": false, "gzip;q=0": false, ";,=": false} {
		_, body, h := s.fetch("", "GET", s.assetsFolder()+"page.js", "", "Accept-Encoding", accepted)
		if (h.Get("Content-Encoding") == "gzip") != packed || (len(body) < 200) != packed || h.Get("Vary") != "Accept-Encoding" {
			t.Fatalf("%q got %d bytes, %v", accepted, len(body), h)
		}
		if packed {
			reader, err := gzip.NewReader(strings.NewReader(body))
			must(t, err)
			plain, _ := io.ReadAll(reader)
			body = string(plain)
		}
		if body != script {
			t.Errorf("%q got another script", accepted)
		}
	}
}

func TestPageIsKeptByBrowsersAndANewReleaseIsNeverStale(t *testing.T) {
	t.Parallel()
	old := openSite(t, Config{Plan: planOf(t, harbour), Page: pageOf("old")})
	upgraded := openSite(t, Config{Plan: planOf(t, harbour), Page: pageOf("new")})
	_, _, index := old.fetch("", "GET", "/", "")
	same, _, _ := old.fetch("", "GET", "/", "", "If-None-Match", index.Get("ETag"))
	changed, _, _ := upgraded.fetch("", "GET", "/", "", "If-None-Match", index.Get("ETag"))
	if index.Get("Cache-Control") != "no-cache" || same != 304 || changed != 200 {
		t.Errorf("got %v, then %d and %d", index, same, changed)
	}
	for path, want := range map[string]string{
		upgraded.assetsFolder() + "page.js": "public, max-age=31536000, immutable",
		upgraded.assetsFolder() + "gone.js": "no-store",
		old.assetsFolder() + "page.js":      "no-store",
		"/assets/page.js":                   "no-cache",
	} {
		_, body, h := upgraded.fetch("", "GET", path, "")
		if h.Get("Cache-Control") != want || (body == "new") != strings.HasSuffix(path, "page.js") {
			t.Errorf("%s gave %q, %v", path, body, h)
		}
	}
}

func TestPageInAFolderIsServedAsItIsEdited(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	must(t, os.CopyFS(dir, pageOf("old")))
	s := openSite(t, Config{Plan: planOf(t, harbour), Page: os.DirFS(dir)})
	s.expectHTTP("", "GET", "/", "", 200, `"assets/page.js"`)
	s.expectHTTP("", "GET", "/assets/page.js", "", 200, "old")
	must(t, os.WriteFile(filepath.Join(dir, "assets", "page.js"), []byte("new"), 0o600))
	s.expectHTTP("", "GET", "/assets/page.js", "", 200, "new")
}

func TestDecodersMayRunAndOnlyTheirWorkerMayEvaluateText(t *testing.T) {
	t.Parallel()
	s := openSite(t, Config{Plan: planOf(t, harbour), Page: pageOf("")})
	_, _, page := s.fetch("", "GET", "/", "")
	_, _, worker := s.fetch("", "GET", s.assetsFolder()+"sandbox.js", "")
	_, _, decoder := s.fetch("", "GET", s.assetsFolder()+"decoder.wasm", "")
	const policy = "Content-Security-Policy"
	if !strings.Contains(page.Get(policy), "'wasm-unsafe-eval'") || strings.Contains(page.Get(policy), "'unsafe-eval'") {
		t.Errorf("the page has %v", page)
	}
	if !strings.Contains(worker.Get(policy), "'unsafe-eval'") || strings.Contains(worker.Get(policy), "connect-src") {
		t.Errorf("the worker has %v", worker)
	}
	if decoder.Get("Content-Type") != "application/wasm" {
		t.Errorf("the decoder has %v", decoder)
	}
}

func TestRoutesAreServedWithAndWithoutTheBasePath(t *testing.T) {
	t.Parallel()
	s := openSite(t, Config{Plan: planOf(t, harbour+"  - {id: a/b, owner: alice, body: *cube}"), Page: pageOf("1"), BasePath: "worlds/one/"})
	for _, base := range []string{"", "/worlds/one"} {
		s.expectHTTP("", "GET", base+"/", "", 200, "assets/")
		s.expectHTTP("alice", "GET", base+"/items/a%2Fb", "", 200, `"a/b"`)
	}
	s.expectHTTP("", "GET", "/worlds/onehealthz", "", 404)
	s.expectHTTP("", "GET", "/worlds/one/worlds/one/metrics", "", 404)
}

func TestNoRedirectLeavesTheSubPath(t *testing.T) {
	t.Parallel()
	whole := openSite(t, Config{Plan: planOf(t, harbour), Page: pageOf("1"), BasePath: "/world"})
	stripped := openSite(t, Config{Plan: planOf(t, harbour)})
	for _, c := range []struct {
		site               *site
		path, prefix, want string
	}{
		{whole, "/world?code=1", "", "/world/?code=1"},
		{whole, "/world//wallet", "", "/world/wallet"},
		{whole, "/world/a/../../../wallet", "", "/world/wallet"},
		{whole, "/world/assets", "", ""},
		{stripped, "//wallet", "/world/", "/world/wallet"},
		{stripped, "//wallet", "//example.org", "/wallet"},
	} {
		c.site.web.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
		_, _, h := c.site.fetch("", "GET", c.path, "", "X-Forwarded-Prefix", c.prefix)
		if h.Get("Location") != c.want {
			t.Errorf("%s under %q leads to %q", c.path, c.prefix, h.Get("Location"))
		}
	}
}

func TestAsyncAPINamesThePrefixThatAProxyTookOff(t *testing.T) {
	s := newSite(t, harbour)
	_, text, _ := s.fetch("", "GET", "/asyncapi.json", "", "X-Forwarded-Prefix", "/world", "X-Forwarded-Proto", "https")
	got := gjson.Get(text, "servers.server.[protocol,variables.host.default,pathname]").Raw
	if !gjson.Valid(text) || got != `["wss","`+s.address+`","/world"]` {
		t.Errorf("got %s", got)
	}
}

func TestBasePathThatCannotWorkIsRefused(t *testing.T) {
	for base, cause := range map[string]string{
		"https://example.org/world": "a path such as /world", "/a b": "a path such as /world", "/a/../b": "a path such as /world",
		"/items": "cannot begin with /items", "/api/x": "cannot begin with /api", "/assets": "cannot begin with /assets",
	} {
		_, err := Open(Config{Plan: planOf(t, harbour), BasePath: base})
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("for %q, got %v", base, err)
		}
	}
}
