package main

import (
	"embed"
	"io/fs"
)

//go:embed all:page
var pageFiles embed.FS

// page returns the 3D page, or nil in a build that was made with Go alone.
func page() fs.FS {
	files, _ := fs.Sub(pageFiles, "page/dist")
	if _, err := fs.Stat(files, "index.html"); err != nil {
		return nil
	}
	return files
}
