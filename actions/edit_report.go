package actions

import (
	"fmt"
	"strings"
)

// mostLines bounds each list of a Report.
const mostLines = 1000

// Report tells what [Open] or [World.Edit] made of a world file and a store.
type Report struct {
	// Created and Kept count the file's Processes, Locations and Items that were
	// new, and that the store already had.
	Created, Kept int
	// Changed has a line for each thing that the file added, changed, removed or displaced.
	Changed []string
	// LeftAlone says where the store differs from the file, and the store was followed.
	LeftAlone []string
	// Omitted counts the lines beyond the first 1,000 of each list.
	Omitted int
}

func (r *Report) change(format string, args ...any) { r.note(&r.Changed, format, args) }

func (r *Report) leave(format string, args ...any) { r.note(&r.LeftAlone, format, args) }

func (r *Report) note(lines *[]string, format string, args []any) {
	if len(*lines) == mostLines {
		r.Omitted++
		return
	}
	*lines = append(*lines, fmt.Sprintf(format, args...))
}

// fields is a set of the keys of a world file's entry.
type fields uint32

const (
	nameField fields = 1 << iota
	ownerField
	publicField
	priceField
	placeField
	sizeField
	devicesField
	fileField
	bodyField
	solidField
	resizeField
	colourField
	perceptibleField
	roomField
	tokenField
	consentField
	stageField

	shapeFields = fileField | bodyField | solidField | resizeField
)

var fieldNames = [...]string{
	"name", "owner", "public list", "price", "place", "size", "devices", "file", "body", "solidity", "resize",
	"colour", "perceptibility", "Location", "token", "consent", "stage",
}

// when returns f if it differs, and else no field.
func (f fields) when(differs bool) fields {
	if differs {
		return f
	}
	return 0
}

// has reports whether f has any of some fields.
func (f fields) has(some fields) bool { return f&some != 0 }

func (f fields) String() string {
	var names []string
	for i, name := range fieldNames {
		if f.has(1 << i) {
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}
