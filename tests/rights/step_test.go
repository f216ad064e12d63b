package rights

import (
	"fmt"
	"reflect"
	"strings"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
)

// step is one thing that happens in a game.
type step struct {
	// at counts from the start of the game. A World makes its IDs from the time, so
	// a step makes the same IDs when the steps before it are left out.
	at  time.Duration
	who string
	// what is an actions.Request, Answer or DeviceReport, or of a type below.
	what any
}

type (
	wait    struct{}
	restart struct{}
	join    struct{}
	leave   struct{}
	// ban is the operator's, of the step's Process.
	ban struct{ Banned bool }
	// issue is the operator's, to the step's Process.
	issue struct{ Amount int }
	// frame is one frame of an Item's animation.
	frame struct{ Item string }
)

// take performs a step. Only a request has more of an Outcome than its Refusal.
func (s *stage) take(st step) actions.Outcome {
	var refusal *actions.Refusal
	switch what := st.what.(type) {
	case actions.Request:
		return s.apply(st.who, what)
	case actions.Answer:
		refusal = s.world.Consent(st.who, what, s.now)
	case actions.DeviceReport:
		_, refusal = s.world.Report(st.who, what, s.now)
	case restart:
		s.restart()
	case join:
		var welcome actions.Welcome
		welcome, refusal = s.world.Join(st.who, false, s.now)
		s.sessions[st.who] = welcome.Session
	case leave:
		s.world.Leave(st.who, s.sessions[st.who], s.now)
	case ban:
		refusal = s.world.Ban(st.who, what.Banned, s.now)
	case block:
		refusal = s.world.Block(st.who, what.Other, what.Blocked, s.now)
	case mute:
		_, refusal = s.world.Mute(st.who, what.Muted, what.For, s.now)
	case issue:
		_, refusal = s.world.Issue(st.who, *amountOf(what.Amount), "", s.now)
	case frame:
		refusal = s.world.Frame(st.who, what.Item, actions.Joints{{Name: "head", Pose: spatial.At(0, 0, 0.5)}})
	}
	return actions.Outcome{Response: actions.Response{Refusal: refusal}}
}

func (st step) name() string {
	request, isRequest := st.what.(actions.Request)
	if isRequest {
		return request.Name()
	}
	return reflect.TypeOf(st.what).Name()
}

func (st step) String() string {
	details := brief(st.what)
	request, isRequest := st.what.(actions.Request)
	if isRequest {
		extras := actions.Request{Rights: request.Rights, SPM: request.SPM, DryRun: request.DryRun}
		details = strings.TrimSuffix(brief(request.Action)+" "+brief(extras), " {}")
	}
	return fmt.Sprintf("%8.3fs %s: %s %s", st.at.Seconds(), st.who, st.name(), details)
}

// brief prints a value without the fields that are not set.
func brief(value any) string {
	switch v := value.(type) {
	case spatial.Pose:
		return point(v.Position)
	case spatial.Vec:
		return point(v)
	case []byte:
		return fmt.Sprintf("%q", v)
	case fmt.Stringer:
		return v.String()
	}
	var parts []string
	v := reflect.ValueOf(value)
	switch v.Kind() {
	case reflect.Pointer:
		return brief(v.Elem().Interface())
	case reflect.Slice:
		for i := range v.Len() {
			parts = append(parts, brief(v.Index(i).Interface()))
		}
		return "[" + strings.Join(parts, " ") + "]"
	case reflect.Struct:
		for field, content := range v.Fields() {
			if field.IsExported() && !content.IsZero() {
				parts = append(parts, field.Name+":"+brief(content.Interface()))
			}
		}
		return "{" + strings.Join(parts, " ") + "}"
	}
	return fmt.Sprint(value)
}

// summary says in a few words what came of a step.
func summary(out actions.Outcome) string {
	r := out.Response
	switch {
	case out.Pending != "":
		return "waits for " + out.Pending
	case r.Refusal != nil:
		return string(r.Refusal.Code) + ": " + r.Refusal.Reason
	case isQuote(&r):
		return "quote " + r.SPM.Transaction.ID
	}
	return strings.Join(strings.Fields("Ack "+r.Item+" "+r.Command), " ")
}
