package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"
	"unicode"
)

func isTerminal(f *os.File) bool {
	info, err := f.Stat()
	return err == nil && info.Mode()&os.ModeCharDevice != 0
}

// printable keeps other people's text from giving orders to a terminal.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return '\ufffd'
		}
		return r
	}, text)
}

// bar shows progress on standard error, if that is a terminal.
type bar struct {
	label string
	drawn time.Time
}

func (b *bar) show(fraction float64) {
	const width = 30
	if time.Since(b.drawn) < 100*time.Millisecond && fraction < 1 || !isTerminal(os.Stderr) {
		return
	}
	b.drawn = time.Now()
	filled := int(max(0, min(1, fraction)) * width)
	fmt.Fprintf(os.Stderr, "\r%-11s [%s%s] %3.0f%%", b.label, strings.Repeat("#", filled), strings.Repeat("-", width-filled), 100*min(1, fraction))
}

func (b *bar) erase() {
	if !b.drawn.IsZero() {
		fmt.Fprint(os.Stderr, "\r\x1b[K")
	}
}

// metered shows on a bar how much of a known size has been read.
type metered struct {
	io.Reader
	bar        *bar
	read, size int64
}

func (m *metered) Read(p []byte) (int, error) {
	n, err := m.Reader.Read(p)
	m.read += int64(n)
	m.bar.show(float64(m.read) / float64(max(1, m.size)))
	return n, err
}

// Seek needs the Reader to be a Seeker.
func (m *metered) Seek(offset int64, whence int) (position int64, err error) {
	m.read, err = m.Reader.(io.Seeker).Seek(offset, whence)
	return m.read, err
}
