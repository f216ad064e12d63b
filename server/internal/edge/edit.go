package edge

import (
	"bytes"
	"context"
	"log/slog"
	"maps"
	"slices"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/store"
	"github.com/minstance/minstance/server/internal/wire"
)

// This file takes a world file to the World, and follows the one that holds.

// Rules returns what the world file that holds now says. It may be another than this node was started with.
func (e *Edge) Rules() *actions.Edited { return e.rules.Load() }

// TokenOf returns the hash of the token that a Process has now, if it has one.
func (e *Edge) TokenOf(process string) (actions.TokenHash, bool) {
	e.accounts.mu.RLock()
	defer e.accounts.mu.RUnlock()
	a := e.accounts.byProcess[process]
	if a == nil {
		return actions.TokenHash{}, false
	}
	return a.token, a.token != actions.TokenHash{}
}

// takeRules follows an edit, and tells the sockets if they must look again. It needs h.mu.
func (h *hub) takeRules(rules *actions.Edited) {
	last := h.edge.rules.Swap(rules)
	if last != nil && last.Layout == rules.Layout {
		return
	}
	h.inbound.tasks = append(h.inbound.tasks, task{len(h.inbound.events), func() {
		h.scene.SetViewRange(rules.ViewRange)
		h.scene.SetSpeech(rules.SpeechRange, rules.Voices)
	}})
	frame := wire.JSON(wire.Edited{
		Type: "edited", ViewRange: rules.ViewRange, MaxSpeed: rules.MaxSpeed, Walk: rules.Gait, SpeechRange: rules.SpeechRange, Voices: rules.Voices,
	})
	for s := range h.sessions {
		if s.welcomed.Load() {
			s.post(letter{frame: frame})
		}
	}
}

// Edit applies a plan to the running world. An error that is an *actions.Refusal says
// why it does not fit; any other means "try again".
func (e *Edge) Edit(ctx context.Context, plan *actions.Plan, occasion actions.Occasion, dryRun bool) (*actions.Report, error) {
	if err := e.putData(ctx, plan); err != nil {
		return nil, err
	}
	request := &authority.Edit{Edit: plan.Edit()}
	request.Edit.Occasion, request.Edit.DryRun = occasion, dryRun
	if err := e.RunErrand(ctx, request); err != nil {
		return nil, err
	} else if request.Refusal != nil {
		return nil, request.Refusal
	}
	return request.Report, nil
}

// putData stores those of a plan's files that the World does not name yet. One that is
// stored already is written again, or it might be collected before the edit names it.
func (e *Edge) putData(ctx context.Context, plan *actions.Plan) error {
	blobs := maps.Collect(plan.Blobs())
	unnamed := &authority.Unnamed{Hashes: slices.Sorted(maps.Keys(blobs))}
	if err := e.authority.Do(ctx, unnamed); err != nil {
		return err
	}
	for hash, data := range blobs {
		if e.store.Has(hash) && !slices.Contains(unnamed.Hashes, hash) {
			continue
		}
		if _, _, err := e.store.Put(bytes.NewReader(data)); err != nil {
			return err
		}
	}
	return nil
}

// RunErrand returns once an Errand is finished. An error means "try again".
func (e *Edge) RunErrand(ctx context.Context, errand authority.Errand) error {
	if e.node != nil {
		return e.node.Run(ctx, errand)
	}
	for {
		err := e.authority.Do(ctx, errand)
		if err != nil || !errand.Unfinished() {
			return err
		}
		if err := errand.Work(ctx, store.ItemData{Store: e.store}); err != nil {
			return err
		}
	}
}

// LogReport logs what a world file has changed, and by name what it has left alone.
func LogReport(log *slog.Logger, message string, report *actions.Report, attributes ...any) {
	const changesShown = 100
	log.Info(message, append(attributes, "created", report.Created, "kept", report.Kept)...)
	shown := min(len(report.Changed), changesShown)
	for _, what := range report.Changed[:shown] {
		log.Info("changed", "what", what)
	}
	for _, what := range report.LeftAlone {
		log.Info("left alone", "what", what)
	}
	if more := len(report.Changed) - shown + report.Omitted; more > 0 {
		log.Info("changed or left alone", "more", more)
	}
}
