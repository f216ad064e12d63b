package web

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"mime"
	"net/http"
	"path"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"
)

// This file compresses the page's files, and lets browsers keep them.
//
// index.html is checked at every visit. It names the other files in a folder that is
// called after a hash of them all, as in assets/v-1a2b3c4d5e6f/page.js, and they name
// each other by relative paths. So they can be kept for ever: a new release has new URLs.

const (
	indexFile = "index.html"

	keepForEver = "public, max-age=31536000, immutable"
	askEachTime = "no-cache"
	keepNothing = "no-store"
)

var releaseFolder = regexp.MustCompile(`^assets/v-[0-9a-f]{12}/`)

// mediaTypes are stated because the system's table may be wrong, and a browser runs
// no module or WebAssembly under another type.
var mediaTypes = map[string]string{
	".html": "text/html; charset=utf-8", ".js": "text/javascript; charset=utf-8", ".css": "text/css; charset=utf-8",
	".svg": "image/svg+xml", ".wasm": "application/wasm",
}

// pageFiles are the files of a page.
type pageFiles struct {
	source fs.FS
	// fixed has them by name if they cannot change. Otherwise it is nil, and each request reads source.
	fixed map[string]*pageFile
	// folder is where this release's assets are, with a final slash.
	folder string
}

type pageFile struct {
	plain   []byte
	hash    string
	gzipped func() []byte
}

func newPageFile(content []byte) *pageFile {
	return &pageFile{
		plain:   content,
		hash:    fmt.Sprintf("%.12x", sha256.Sum256(content)),
		gzipped: sync.OnceValue(func() []byte { return compress(content) }),
	}
}

func compress(content []byte) []byte {
	var packed bytes.Buffer
	writer, _ := gzip.NewWriterLevel(&packed, gzip.BestCompression) // the level is valid,
	_, _ = writer.Write(content)                                    // and a Buffer takes all
	_ = writer.Close()
	return packed.Bytes()
}

func readPageFiles(source fs.FS) *pageFiles {
	changeable := &pageFiles{source: source}
	// Embedded files have no time. Those of a folder have, and may be edited while they are served.
	info, err := fs.Stat(source, indexFile)
	if err != nil || !info.ModTime().IsZero() {
		return changeable
	}
	fixed, release := map[string]*pageFile{}, sha256.New()
	err = fs.WalkDir(source, "assets", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := fs.ReadFile(source, name)
		fixed[name] = newPageFile(content)
		fmt.Fprintln(release, name, fixed[name].hash)
		return err
	})
	index, indexErr := fs.ReadFile(source, indexFile)
	if err != nil || indexErr != nil {
		return changeable
	}
	// A worker runs under the policy that was cached with it, so that is part of a release too.
	release.Write([]byte(pagePolicy + sandboxPolicy))
	folder := fmt.Sprintf("assets/v-%.6x/", release.Sum(nil))
	fixed[indexFile] = newPageFile(bytes.ReplaceAll(index, []byte(`="assets/`), []byte(`="`+folder)))
	return &pageFiles{source: source, fixed: fixed, folder: folder}
}

// resolve returns the file that a path stands for, and its Cache-Control.
func (p *pageFiles) resolve(asked string) (name, caching string) {
	folder := releaseFolder.FindString(asked)
	if folder == "" || p.fixed == nil {
		return asked, askEachTime
	}
	name = "assets/" + strings.TrimPrefix(asked, folder)
	if folder != p.folder {
		// A tab that was open before an upgrade is loading more, or the page came from a newer
		// node. This release's file will most likely do, but must not be kept as the other's.
		return name, keepNothing
	}
	return name, keepForEver
}

func (p *pageFiles) serve(w http.ResponseWriter, r *http.Request, name string) {
	h := w.Header()
	info, err := fs.Stat(p.source, name)
	if err != nil || info.IsDir() {
		h.Set("Cache-Control", keepNothing)
		http.NotFound(w, r)
		return
	}
	extension := path.Ext(name)
	h.Set("Content-Type", cmp.Or(mediaTypes[extension], mime.TypeByExtension(extension), "application/octet-stream"))
	file := p.fixed[name]
	if file == nil {
		http.ServeFileFS(w, r, p.source, name)
		return
	}
	h.Add("Vary", "Accept-Encoding")
	content, tag := file.plain, file.hash
	if takesGzip(r) && r.Header.Get("Range") == "" && len(file.gzipped()) < len(file.plain) {
		content, tag = file.gzipped(), file.hash+"-gzip"
		h.Set("Content-Encoding", "gzip")
	}
	h.Set("ETag", `"`+tag+`"`)
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(content))
}

// takesGzip reports whether Accept-Encoding lists gzip with a weight above zero.
func takesGzip(r *http.Request) bool {
	for choice := range strings.SplitSeq(strings.Join(r.Header.Values("Accept-Encoding"), ","), ",") {
		coding, parameters, _ := mime.ParseMediaType(choice)
		if coding == "gzip" {
			weight, _ := strconv.ParseFloat(cmp.Or(parameters["q"], "1"), 64)
			return weight > 0
		}
	}
	return false
}
