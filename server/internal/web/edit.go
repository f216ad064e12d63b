package web

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/actions/limits"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/edge"
	"github.com/minstance/minstance/server/internal/store"
	"github.com/minstance/minstance/server/internal/wire"
)

// This file has the operator's routes for the world file and the scenery.

// largestEdit is twice the largest world file, which leaves room for JSON's escapes.
const largestEdit limits.Bytes = 128 << 20

var hashPattern = regexp.MustCompile(`^sha256:[0-9a-f]{64}$`)

func (s *service) editRoutes() map[string]handler {
	return map[string]handler{
		"POST /operator/world":   forOperator(s.oneAtATime(s.applyWorld)),
		"GET /operator/world":    forOperator(s.oneAtATime(s.exportWorld)),
		"GET /operator/scenery":  forOperator(s.listScenery),
		"POST /operator/restore": forOperator(s.restoreItem),
	}
}

// oneAtATime is for the handlers that hold a whole world in memory.
func (s *service) oneAtATime(h handler) handler {
	return func(w http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
		if !s.editing.TryLock() {
			return nil, &edge.Retry{After: time.Second, Reason: "this node is busy with another edit or export", TooMany: true}
		}
		defer s.editing.Unlock()
		return h(w, r, a)
	}
}

// editBody is a world file with all that it names.
type editBody struct {
	Name, Text string
	// Files has the hash of each file's bytes, by the name that the text gives it.
	Files     map[string]string
	Variables map[string]string
	DryRun    bool
}

// editAnswer is what came of it.
type editAnswer struct {
	Applied bool `json:"applied"`
	// Missing are the hashes whose bytes must be uploaded first.
	Missing   []string `json:"missing,omitempty"`
	Changed   []string `json:"changed,omitempty"`
	LeftAlone []string `json:"leftAlone,omitempty"`
	Omitted   int      `json:"omitted,omitempty"`
	Warnings  []string `json:"warnings,omitempty"`
}

func (s *service) applyWorld(w http.ResponseWriter, r *http.Request, _ *edge.Account) (any, error) {
	body, err := readEdit(w, r)
	if err != nil {
		return nil, err
	}
	if missing := s.missingOf(body); len(missing) > 0 {
		return editAnswer{Missing: missing}, nil
	}
	plan, err := s.planOf(body)
	if err != nil {
		return nil, err
	}
	report, err := s.Edge.Edit(r.Context(), plan, actions.Applied, body.DryRun)
	if err != nil {
		return nil, err
	}
	if !body.DryRun {
		edge.LogReport(s.Log, "world edited", report)
	}
	return editAnswer{Applied: !body.DryRun, Changed: report.Changed, LeftAlone: report.LeftAlone, Omitted: report.Omitted, Warnings: plan.Warnings()}, nil
}

func readEdit(w http.ResponseWriter, r *http.Request) (*editBody, error) {
	tooLarge := &httpError{http.StatusRequestEntityTooLarge, wire.Faulty(fmt.Sprintf("the body of an edit may have %v", largestEdit))}
	if r.ContentLength > int64(largestEdit) {
		return nil, tooLarge
	}
	control := http.NewResponseController(w)
	text, err := io.ReadAll(&patientReader{Reader: http.MaxBytesReader(w, r.Body, int64(largestEdit)), control: control})
	if _, beyond := errors.AsType[*http.MaxBytesError](err); beyond {
		return nil, tooLarge
	} else if err != nil {
		return nil, wire.Faulty("the body broke off, or stalled for " + stallTime.String())
	}
	_ = control.SetReadDeadline(time.Time{})
	body := &editBody{}
	if err := json.Unmarshal(text, body); err != nil {
		return nil, wire.Faulty(`the body must be JSON, with the world file as its "text": ` + wire.JSONFault(err))
	}
	for name, hash := range body.Files {
		if !hashPattern.MatchString(hash) {
			return nil, wire.Faulty(fmt.Sprintf(`"files" must give %.80q as "sha256:" and 64 hexadecimal digits`, name))
		}
	}
	return body, nil
}

func (s *service) missingOf(body *editBody) (missing []string) {
	for _, hash := range body.Files {
		if !s.Store.Has(hash) {
			missing = append(missing, hash)
		}
	}
	slices.Sort(missing)
	return slices.Compact(missing)
}

// planOf reads an edit. It can name no file of this machine, and no variable of this process.
func (s *service) planOf(body *editBody) (*actions.Plan, error) {
	var unreadable error
	plan, err := actions.ReadPlan(actions.Source{
		Name: cmp.Or(body.Name, "the world file"), Text: []byte(body.Text),
		Env: func(name string) string { return body.Variables[name] }, KeptToken: s.Edge.TokenOf,
		ReadFile: func(name string) ([]byte, error) {
			if body.Files[name] == "" {
				return nil, errors.New(`"files" does not give its hash`)
			}
			data, err := store.ItemData{Store: s.Store}.Read(actions.Data{Hash: body.Files[name]})
			if !errors.Is(err, fs.ErrNotExist) {
				unreadable = cmp.Or(unreadable, err)
			}
			return data, err
		},
	})
	if unreadable != nil {
		return nil, s.unreadable(unreadable)
	} else if err != nil {
		return nil, wire.Faulty(err.Error())
	}
	return plan, nil
}

func (s *service) exportWorld(_ http.ResponseWriter, r *http.Request, _ *edge.Account) (any, error) {
	query := r.URL.Query()
	request := &authority.Export{Options: actions.ExportOptions{Folder: query.Get("folder"), NoVisitors: query.Get("visitors") == "false"}}
	if err := s.Edge.RunErrand(r.Context(), request); err != nil {
		return nil, err
	}
	s.Log.Info("the world was exported")
	export := request.Export
	return map[string]any{
		"text": string(export.Text), "files": append([]actions.ExportedFile{}, export.Files...), "notes": append([]string{}, export.Notes...),
	}, nil
}

func (s *service) listScenery(_ http.ResponseWriter, r *http.Request, _ *edge.Account) (any, error) {
	query := r.URL.Query()
	request := &authority.Scenery{OnlyHidden: query.Get("hidden") == "true", After: query.Get("after"), Limit: pageEntries + 1}
	if err := s.query(r, request); err != nil {
		return nil, err
	}
	var items []json.RawMessage
	for _, it := range request.Items[:min(len(request.Items), pageEntries)] {
		items = append(items, wire.Merge(wire.JSON(it.Item), []byte(`{"hidden":`+strconv.FormatBool(it.Hidden)+`}`)))
	}
	result := page("items", items, 0)
	if len(request.Items) > pageEntries {
		result["next"] = request.Items[pageEntries-1].Item.ID
	}
	return result, nil
}

func (s *service) restoreItem(w http.ResponseWriter, r *http.Request, _ *edge.Account) (any, error) {
	var body struct{ Item string }
	if err := s.readJSON(w, r, &body); err != nil {
		return nil, err
	}
	request := &authority.Restore{ID: body.Item}
	if err := s.Authority.Do(r.Context(), request); err != nil {
		return nil, err
	}
	switch refusal := request.Refusal; {
	case refusal == nil:
		s.Log.Info("item restored", "item", request.Item.ID)
		return request.Item, nil
	case refusal.Code == actions.IncID || refusal.Code == actions.FaultyPA:
		return nil, refusal
	default:
		return nil, &httpError{http.StatusConflict, refusal}
	}
}
