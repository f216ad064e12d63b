package actions

import "github.com/minstance/minstance/actions/internal/mpai"

// table lists the Process Actions that this server performs. See docs/adding-an-action.md.
var table = map[*mpai.PA]row{
	mpai.Convert:        {read: readConvert, answer: answerConvert, rights: slots{6, 2}, spm: slots{7, 3}},
	mpai.Discover:       {read: readDiscover, answer: answerDiscover, rights: slots{2, 2}, spm: slots{3, 4}, openToAll: true},
	mpai.Hide:           {read: readHide, rights: slots{2, 1}, rightsUnder: "Nil", spm: slots{3, 2}, neverBound: true},
	mpai.Identify:       {read: readIdentify, answer: answerNewItem, rights: slots{3, 2}, spm: slots{5, 4}, openToAll: true},
	mpai.License:        {read: readLicense, answer: answerLicense, spm: slots{5, 3}, ownersOnly: true},
	mpai.MMAdd:          {read: readAdd, rights: slots{5, 1}, spm: slots{6, 2}, hasDryRun: true},
	mpai.MMAnimate:      {read: readAnimate, rights: slots{5, 1}, spm: slots{6, 2}},
	mpai.MMMove:         {read: readMove, rights: slots{5, 1}, spm: slots{6, 2}, hasDryRun: true, fromMemory: true},
	mpai.MMSend:         {read: readSend, rights: slots{3, 1}, spm: slots{4, 2}, openToAll: true},
	mpai.Modify:         {read: readModify, answer: answerNewItem, rights: slots{4, 2}, spm: slots{5, 4}},
	mpai.MUActuate:      {read: readMUActuate, answer: answerMUActuate, rights: slots{6, 2}, spm: slots{7, 5}},
	mpai.MUAdd:          {read: readMUAdd, answer: answerCommand, rights: slots{4, 1}, spm: slots{5, 2}, hasDryRun: true},
	mpai.MUMove:         {read: readMUMove, answer: answerCommand, rights: slots{6, 1}, spm: slots{7, 2}, hasDryRun: true},
	mpai.MUSend:         {read: readMUSend, rights: slots{3, 1}, spm: slots{4, 2}},
	mpai.Post:           {read: readPost, spm: slots{5, 3}, ownersOnly: true},
	mpai.PropertyChange: {read: readPropertyChange, rights: slots{10, 1}, spm: slots{11, 2}, hasDryRun: true},
	mpai.Register:       {read: readRegister, answer: answerRegister, anonymous: true},
	mpai.RightsChange:   {read: readRightsChange, answer: answerRightsChange, rights: slots{0, 1}, spm: slots{4, 2}, asksForRights: true},
	mpai.Transact:       {read: readTransact, answer: answerTransact, rights: slots{3, 3}, spm: slots{2, 1}, openToAll: true},
	mpai.UMActuate:      {read: readUMActuate, answer: answerNewItem, rights: slots{5, 2}, spm: slots{6, 3}},
	mpai.UMCapture:      {read: readUMCapture, answer: answerCaptured, rights: slots{3, 3}, spm: slots{4, 4}},
	mpai.UMSend:         {read: readUMSend, rights: slots{3, 1}, spm: slots{4, 3}},
	mpai.Validate:       {read: readValidate, answer: answerValidate, rights: slots{0, 2}, spm: slots{3, 3}},
}

// row is all that the pipeline knows of one action.
type row struct {
	read func(*mpai.Document) Action
	// answer adds what a successful response has beyond the shared complements.
	answer      func(*Response, *complements)
	rights, spm slots
	// rightsUnder is the preposition of the Final Rights, where that is not With.
	rightsUnder string

	hasDryRun bool
	// anonymous means that it needs no caller. Its response is then never kept for
	// a repeat, since anyone could ask for that.
	anonymous bool
	// fromMemory means that, while it is free and grants nothing, it is answered
	// before it is stored.
	fromMemory bool
	// openToAll means that any Process may do it, unless it is barred.
	openToAll bool
	// ownersOnly means that no Right lets another do it.
	ownersOnly bool
	// asksForRights means that it is meant for Items that the caller has no Right to,
	// and that its errors tell nothing of their place.
	asksForRights bool
	// neverBound means that a derived Item's source has no say in it.
	neverBound bool
}

// slots are the numbers of a complement in the request and in the response; 0
// where there is none.
type slots struct{ request, response int }

// Action is the content of a request: one of [*Add], [*Animate], [*Convert],
// [*Discover], [*Hide], [*Identify], [*License], [*Modify], [*Move], [*MUActuate],
// [*MUAdd], [*MUMove], [*MUSend], [*Post], [*PropertyChange], [*Register],
// [*RightsChange], [*Send], [*Transact], [*UMActuate], [*UMCapture], [*UMSend]
// and [*Validate].
type Action interface {
	pa() *mpai.PA
	// write adds the action's own complements to a request document.
	write(*mpai.Writer)
	// decide checks the action in the contract's order (form, IDs, range, Rights,
	// then its own errors) and changes nothing. The pipeline runs the effect once
	// the action is paid for. Both are nil if it waits for a Job or for consent.
	decide(*run) (effect, *Refusal)
}

// effect performs an action that has passed every check. It cannot fail.
type effect func(*run)
