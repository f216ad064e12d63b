// Command notices prints the licence notices of everything that a released
// binary contains. `make dist` runs it at the top of the checkout:
//
//	go run ./tests/promises/notices linux/amd64
//
// It fails if it cannot find one, since the binary may not be shipped without it.
package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// part is software by others that is in the binary.
type part struct {
	name string
	root string // the folder that must have its licence
	// used are the folders beneath root whose code is taken. They, and those on
	// the way to them, may hold borrowed code under notices of its own.
	used []string
	// underApache stands in for a root, for a part that comes with no licence file.
	underApache bool
}

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "notices:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	if len(args) != 1 || !strings.Contains(args[0], "/") {
		return errors.New("give one target, such as linux/amd64")
	}
	linked, err := goParts(args[0])
	if err != nil {
		return err
	}
	bundled, err := pageParts()
	if err != nil {
		return err
	}
	return write(os.Stdout, slices.Concat(linked, bundled, decoders))
}

func write(out io.Writer, parts []part) error {
	var text bytes.Buffer
	text.WriteString("minstance contains the following software by others, under these terms.\n")
	rule := strings.Repeat("=", 78)
	for _, p := range parts {
		if p.underApache {
			if !apacheHeading.Match(text.Bytes()) {
				return fmt.Errorf("%s needs the text of the Apache License, and no part before it has that", p.name)
			}
			fmt.Fprintf(&text, "\n%s\n%s\n%s\n\nUnder the Apache License, Version 2.0, whose text is above.\n", rule, p.name, rule)
			continue
		}
		files, err := p.noticeFiles()
		if err != nil {
			return err
		}
		for _, file := range files {
			notice, err := os.ReadFile(filepath.Join(p.root, file))
			if err != nil {
				return err
			}
			fmt.Fprintf(&text, "\n%s\n%s: %s\n%s\n\n%s\n", rule, p.name, filepath.ToSlash(file), rule, bytes.TrimRight(notice, "\r\n"))
		}
	}
	_, err := text.WriteTo(out)
	return err
}

var (
	apacheHeading = regexp.MustCompile(`Apache License\s+Version 2.0, January 2004`)
	licenceName   = regexp.MustCompile(`(?i)^(licen[cs]e|unlicense|copying)([-_]\w+)*(\.md|\.txt)?$`)
	// Apache's licence asks for NOTICE to be passed on, and Go's has its grant of patents apart.
	companionName = regexp.MustCompile(`(?i)^(notice|patents|third[-_]party[-_]licen[cs]es)(\.md|\.txt)?$`)
)

// noticeFiles returns the part's notices, as paths from its root.
func (p part) noticeFiles() (files []string, err error) {
	licensed := false
	for _, folder := range p.folders() {
		entries, err := os.ReadDir(filepath.Join(p.root, folder))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", p.name, err)
		}
		for _, entry := range entries {
			isLicence := licenceName.MatchString(entry.Name())
			if !isLicence && !companionName.MatchString(entry.Name()) {
				continue
			}
			found, err := filesAt(p.root, filepath.Join(folder, entry.Name()))
			if err != nil {
				return nil, err
			}
			files = append(files, found...)
			licensed = licensed || isLicence && folder == "." && len(found) > 0
		}
	}
	if !licensed {
		return nil, fmt.Errorf("%s has no licence file in %s", p.name, p.root)
	}
	return files, nil
}

// folders returns the root, the used folders, and those between.
func (p part) folders() []string {
	folders := []string{"."}
	for _, folder := range p.used {
		for ; folder != "."; folder = filepath.Dir(folder) {
			folders = append(folders, folder)
		}
	}
	slices.Sort(folders)
	return slices.Compact(folders)
}

// filesAt returns name if it is a file, and the files in it if it is a folder.
func filesAt(root, name string) (files []string, err error) {
	err = fs.WalkDir(os.DirFS(root), filepath.ToSlash(name), func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			files = append(files, path)
		}
		return err
	})
	return files, err
}

func output(command *exec.Cmd) (string, error) {
	command.Stderr = os.Stderr
	text, err := command.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w", command, err)
	}
	return string(text), nil
}
