package worldfile

import (
	"cmp"
	"crypto/sha256"
	"slices"
)

// maxDepth bounds how deeply Locations nest.
const maxDepth = 32

// link checks that IDs are unique and that each reference finds its kind of
// thing, and sorts the Locations so that parents come first.
func (f *File) link(m *Mistakes) {
	l := linker{m, map[string]int{}, map[string]*Location{}}
	tokens := map[[sha256.Size]byte]string{}
	for _, p := range f.Processes {
		l.claim(l.processes, p.ID, p.Line)
		if p.TokenHash == nil {
			continue
		}
		if other, shared := tokens[*p.TokenHash]; shared {
			m.Add(p.Line, "%s has the same token as %s", p.ID, other)
		}
		tokens[*p.TokenHash] = p.ID
	}
	// MM-Send takes either a Process or a Location, so they share one set of IDs.
	addresses, items := map[string]int{}, map[string]int{}
	for id, line := range l.processes {
		addresses[id] = line
	}
	for i, loc := range f.Locations {
		l.claim(addresses, loc.ID, loc.Line)
		l.locations[loc.ID] = &f.Locations[i]
	}
	depths := map[string]int{}
	for _, loc := range f.Locations {
		l.checkAsset(loc.Asset, "is in")
		for _, device := range loc.Devices {
			l.checkProcess(loc.Asset, "device", device)
		}
		depths[loc.ID] = l.depth(loc)
	}
	for _, it := range f.Items {
		l.claim(items, it.ID, it.Line)
		l.checkAsset(it.Asset, "is at")
		if it.Room != nil {
			l.claim(addresses, it.ID, it.Line)
		}
	}
	if p := f.Persona; p != nil {
		l.checkAsset(Asset{Line: p.Line, ID: "the spawn", In: p.Spawn}, "is")
	}
	slices.SortStableFunc(f.Locations, func(a, b Location) int { return cmp.Compare(depths[a.ID], depths[b.ID]) })
}

type linker struct {
	*Mistakes
	processes map[string]int
	locations map[string]*Location
}

func (l linker) claim(lines map[string]int, id string, line int) {
	if other, taken := lines[id]; taken {
		l.Add(max(line, other), "the ID %s is already used on line %d", id, min(line, other))
	}
	lines[id] = line
}

func (l linker) checkProcess(a Asset, role, id string) {
	if _, known := l.processes[id]; !known {
		l.Add(a.Line, "the %s of %s is %s, which is not among the processes", role, a.ID, id)
	}
}

func (l linker) checkAsset(a Asset, verb string) {
	if a.Owner != "" {
		l.checkProcess(a, "owner", a.Owner)
	}
	if parent := l.locations[a.In]; a.In != "" && (parent == nil || parent.Real != a.Real) {
		l.Add(a.Line, "%s %s %s, which is not among the %s", a.ID, verb, a.In, map[bool]string{false: "m-locations", true: "u-locations"}[a.Real])
	}
}

func (l linker) depth(loc Location) (depth int) {
	for parent := l.locations[loc.In]; parent != nil; parent = l.locations[parent.In] {
		depth++
		if depth > maxDepth {
			l.Add(loc.Line, "%s is inside itself, or more than %d Locations deep", loc.ID, maxDepth)
			break
		}
	}
	return depth
}
