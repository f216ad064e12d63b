package actions

import (
	"slices"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/spatial"
)

// tie makes an Item the twin of an R-Item. When that is at Anchor, in the
// universe, the twin is At, in the Target.
type tie struct {
	RItem  string       `cbor:"1,keyasint"`
	Maker  string       `cbor:"2,keyasint"`
	Source string       `cbor:"3,keyasint"` // the U-Location
	Target string       `cbor:"4,keyasint"` // the M-Location
	Anchor records.Pose `cbor:"5,keyasint"`
	At     records.Pose `cbor:"6,keyasint"`
}

// local returns the twin's pose in the Target for one of the R-Item's.
func (t *tie) local(pose spatial.Pose) spatial.Pose {
	return t.At.Spatial().Compose(t.Anchor.Spatial().Relative(pose))
}

func (w *World) tie(twin *item, t *tie) {
	w.untie(twin)
	twin.Tie = t
	enlist(&w.twins, t.RItem, twin)
	w.save(&twin.asset)
	w.follow(twin, w.items[t.RItem])
	w.showItem(twin)
}

// untie frees an Item that is a twin.
func (w *World) untie(it *item) {
	if it.Tie != nil {
		delist(w.twins, it.Tie.RItem, it)
		it.Tie = nil
		w.save(&it.asset)
		w.showItem(it)
	}
}

// lead has an R-Item's twins follow it.
func (w *World) lead(original *item) {
	if original.Real {
		for _, twin := range slices.Clone(w.twins[original.id]) {
			w.follow(twin, original)
		}
	}
}

// follow puts a twin where its R-Item is, as an MM-Add by the tie's maker would.
// Where that would be refused the twin waits, and tries again at the next pose.
func (w *World) follow(twin, original *item) {
	t := twin.Tie
	source, target := w.locations[t.Source], w.locations[t.Target]
	maker := w.processes[t.Maker]
	sensing := &run{World: w, pa: mpai.UMActuate, who: maker, item: original}
	if target == nil || sensing.needSenses(source) != nil || sensing.needOriginal(original, source) != nil {
		w.untie(twin)
		return
	}
	if !original.placed || target.shelved() || !source.holdsMiddleOf(original.body, original.pose) || !sensing.mayMirror(original) {
		w.takeOut(twin)
		return
	}
	y := w.asAdding(twin, maker)
	if _, r := y.decidePlacing(target, t.local(original.pose)); r != nil {
		return
	}
	if j := original.journey; j != nil {
		track := j.track.From(w.moment())
		for i := range track {
			track[i].Pose = target.frame.Compose(t.local(track[i].Pose))
		}
		y.pa = mpai.MMMove
		if len(track) < 2 || !sensing.mayShowWay(source, original) || y.checkJourney(twin.shape(), track) != nil {
			y.place.track = nil
		}
	}
	if twin.placed {
		w.moveTo(twin, y.place)
	} else {
		w.putAt(twin, y.place)
	}
}

// mayShowWay reports whether an R-Item's timed path stays in the source, and out of
// what the caller may not look into. Any other is not its twin's to show.
func (x *run) mayShowWay(source *location, original *item) bool {
	path := original.journey.track.Poses()
	hit, err := x.universe.locations.Sweep(original.body, path, &x.budget, func(l *location) bool {
		return l.within(source) && !x.maySense(l)
	})
	return hit == nil && err == nil && x.staysIn(source, original.body, path)
}

// asAdding returns a run in which to judge an MM-Add that nobody has sent.
func (w *World) asAdding(it *item, who *process) *run {
	return &run{World: w, pa: mpai.MMAdd, who: who, item: it}
}
