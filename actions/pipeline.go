package actions

import (
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/spatial"
)

// run is one request on its way through the pipeline.
type run struct {
	*World
	req *Request
	pa  *mpai.PA
	row row
	who *process // nil for a stranger's Register
	out Outcome
	res *Response // in out

	// What decide found out.
	subject  *asset // what the action is about, if anything
	item     *item
	named    [2]*item // that the request names; see keepSecret
	inCharge *item    // that the caller may act on with no Right to it
	free     bool     // it is never priced
	against  string   // the entries that the consents are to replace
	place    placement
	devices  []string           // that the action is a command to
	chosenID string             // for the Item that it makes
	made     *itemRecord        // of that Item
	timed    bool               // a timed path begins or ends
	silent   bool               // watchers are told only of what it changes, and not of the action
	asking   *Amount            // the price that it sets on something, which a quote must carry along
	content  string             // what a payment buys, if that is narrower than the subject
	agreed   map[string]consent // by Process

	petition *petition // that is being taken up again
	answerer string    // who has just answered it
	charge   charge
	then     effect // what an effect leaves until the Final Rights are known
}

// Apply decides a request and, if it passes, performs it.
func (w *World) Apply(req *Request, now time.Time) Outcome {
	w.Advance(now)
	start := w.work()
	x := w.begin(req)
	x.res.Refusal = x.admit()
	switch {
	case x.res.Refusal != nil:
		x.addHint()
		return x.out
	case req.DryRun:
		x.rehearse()
	case !x.repeated():
		x.perform()
	}
	if x.who != nil {
		w.collectWork(x.who)
	}
	x.out.Weight = (w.work() - start) / workPerRequest
	return x.out
}

// begin reuses one run, so that a step allocates nothing.
func (w *World) begin(req *Request) *run {
	x := &w.run
	*x = run{World: w, req: req, pa: req.kind(), who: w.processes[req.Process]}
	x.row = table[x.pa]
	x.res = &x.out.Response
	*x.res = Response{Action: req.Name(), ID: req.ID, Executed: w.now, instance: w.file.ID, header: req.header}
	return x
}

// admit refuses what is not a well-formed request of a known Process.
func (x *run) admit() *Refusal {
	switch {
	case len(x.req.ID) > x.limits.IDLength:
		x.res.ID = mpai.Clip(x.req.ID, x.limits.IDLength)
		return refuse(FaultyPA, "the PAID is %d bytes long; the limit is %d (id-length)", len(x.req.ID), x.limits.IDLength)
	case x.req.fault != nil:
		return refuse(FaultyPA, "%v", x.req.fault)
	case x.req.Action == nil:
		return refuse(FaultyPA, "the request has no action")
	case x.who == nil && !x.row.anonymous:
		return refuse(IncID, "there is no Process %q", mpai.Clip(x.req.Process, 80))
	}
	if x.who != nil {
		if r := x.checkWelcome(x.who); r != nil {
			return r
		}
	}
	if r := x.checkRights("Rights", x.req.Rights); r != nil {
		return r
	}
	return x.checkChoice()
}

func (x *run) decide() (effect, *Refusal) {
	act, refusal := x.req.Action.decide(x)
	return act, x.keepSecret(refusal)
}

// perform takes an admitted request to its outcome.
func (x *run) perform() {
	act, refusal := x.decide()
	switch {
	case refusal != nil:
		x.res.Refusal = refusal
	case act == nil: // it waits for a Job or for consent
		return
	case x.paid():
		x.settle()
		if x.charge.bill != nil { // it is no longer held
			x.noteWallet(x.who)
		}
		act(x)
		x.fulfil()
		x.grantModelRights()
		if x.then != nil {
			x.then(x)
		}
		x.record()
	}
	x.addHint()
	x.remember()
}

// rehearse gives the verdict that perform would, payment aside, and changes nothing.
func (x *run) rehearse() {
	if !x.row.hasDryRun {
		x.res.Refusal = refuse(FaultyPA, "%s has no dry run; adds, moves and Property Change do", x.pa.Name)
		return
	}
	x.res.DryRun = true
	_, x.res.Refusal = x.decide()
	if x.res.Refusal == nil {
		x.res.Note = "this was a dry run: nothing is done, held or paid for"
	}
	x.addHint()
}

// addHint ends the response's sentence with what the request's reader has to point out.
func (x *run) addHint() {
	if x.req.hint == "" {
		return
	}
	sentence := &x.res.Note
	if x.res.Refusal != nil {
		sentence = &x.res.Refusal.Reason
	}
	if *sentence != "" {
		*sentence += ". "
	}
	*sentence += x.req.hint
}

// isFreeMove reports whether the request is a free move that grants nothing: the one
// kind that is answered from memory and stored a moment later.
func (x *run) isFreeMove() bool {
	return x.row.fromMemory && !x.timed && !x.charge.stored && x.res.SPM == nil && len(x.req.Rights) == 0
}

// record leaves the trace of a performed action, and tells those who watch.
func (x *run) record() {
	if x.subject != nil && x.subject.item != nil && x.subject.item == x.who.persona {
		x.keepPresent(x.who, x.limits.IdleTime)
	}
	if !x.isFreeMove() {
		x.trace()
	}
	if x.silent {
		return
	}
	if s := x.subject; s != nil && s.process == nil {
		about := s.right(x.pa)
		x.emit(&Acted{By: x.who.id, Action: x.pa.Name, Item: about.Item, Location: about.Location, Executed: x.now})
	}
}

// about names what the action concerns.
func (x *run) about(a *asset) {
	x.subject, x.item = a, a.item
	x.res.subject = a.right(x.pa)
}

// checkID refuses an ID that a request needs and lacks, or that is too long to be one.
func (x *run) checkID(field, id string) *Refusal {
	switch {
	case id == "":
		return refuse(FaultyPA, "%s is missing", field)
	case len(id) > x.limits.IDLength:
		return refuse(FaultyPA, "%s is %d bytes long; the limit is %d (id-length)", field, len(id), x.limits.IDLength)
	}
	return nil
}

// checkOptionalID is checkID for a field that may be left out.
func (x *run) checkOptionalID(field, id string) *Refusal {
	if id == "" {
		return nil
	}
	return x.checkID(field, id)
}

func checkPose(field string, pose spatial.Pose) *Refusal {
	if w, _, _, _ := pose.Orientation.Quaternion(); !pose.Position.Valid() || !(w*w < 2) {
		return refuse(FaultyPA, "%s must be finite and within ±1,000 km", field)
	}
	return nil
}

func vecFrom(a [3]float64) spatial.Vec { return spatial.Vec{X: a[0], Y: a[1], Z: a[2]} }

func poseOf(position spatial.Vec, orientation spatial.Rotation) spatial.Pose {
	return spatial.Pose{Position: position, Orientation: orientation}
}
