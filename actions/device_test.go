package actions

import (
	"encoding/json"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/actions/limits"
	"github.com/minstance/minstance/spatial"
)

// The lab's frame is 100 m east of the universe's.
func muMove(item string, x, y float64) *MUMove { return &MUMove{*move(item, x, y, 0)} }
func park(item string, x, y float64) *MUAdd    { return &MUAdd{item, "lab", spatial.At(x, y, 0)} }

func capture(item string, x, y float64) *UMCapture {
	return &UMCapture{Location: "lab", RItem: item, At: spatial.At(x, y, 0)}
}

func mirror(item, location string) *UMActuate {
	return &UMActuate{Source: "lab", RItem: item, Location: location}
}

func (s *stage) tell(device, command string, status CommandStatus, measured ...spatial.Pose) *Command {
	s.t.Helper()
	report := DeviceReport{ID: command, Status: status}
	if measured != nil {
		report.Pose = &measured[0]
	}
	c, refusal := s.Report(device, report, s.clock)
	s.allow(refusal)
	s.sync()
	return c
}

func (s *stage) expectStatus(id string, want CommandStatus) {
	s.t.Helper()
	c, refusal := s.Command("alice", id)
	s.allow(refusal)
	if c.Status != want {
		s.t.Fatalf("%s is %s (%s), want %s", id, c.Status, c.Reason, want)
	}
}

func (s *stage) mail(who string) (lines []string) {
	for _, m := range s.inbox(who) {
		lines = append(lines, m.Type+": "+m.Text)
	}
	return lines
}

func (s *stage) expectMail(who string, want ...string) {
	s.t.Helper()
	if got := s.mail(who); !slices.Equal(got, want) {
		s.t.Fatalf("%s has %q, want %q", who, got, want)
	}
}

func TestCommandsAreStoredAndRepeatedInOrderUntilReported(t *testing.T) {
	s := newStage(t, strings.Replace(harbour, "devices: [robot]", "devices: [robot, carol]", 1))
	first := s.expect(s.request("alice", Request{ID: "park", Action: park("cart", 2, 2)}), ack).Command
	second := s.do("alice", muMove("cart", 103, 2), ack).Command
	s.restart()
	s.join("robot")
	before, _ := ReadInbox(s.store, "robot", 0, 1<<20)
	s.wait(5 * time.Second)
	again, _ := ReadInbox(s.store, "robot", before[1].Number, 1<<20)
	if len(again) != 2 || string(again[0].Frame) != string(before[0].Frame) || s.Confirm("robot", first) {
		t.Fatalf("%d were repeated", len(again))
	}
	if c := s.inbox("carol")[1].Command; c.ID != second || c.By != "alice" || !closeTo(c.Pose.Position, 103, 2, 0) || !closeTo(c.Path[0].Pose.Position, 102, 2, 0) {
		t.Fatalf("got %+v", c)
	}
	if _, r := s.Report("bob", DeviceReport{ID: first, Status: CommandDone}, s.clock); r == nil {
		t.Fatal("a stranger reported")
	} else if _, r := s.Command("bob", first); r == nil {
		t.Fatal("a stranger looked")
	}
	s.tell("carol", first, CommandDone)
	if c := s.tell("robot", first, CommandFailed); c.Status != CommandDone || c.Reporter != "carol" {
		t.Fatalf("the second report gives %+v", c)
	}
	s.expectMail("robot", "command: MU-Move of cart in lab")
	s.expectMail("alice", "message: MU-Add of cart in lab is done")
	s.restart()
	s.expectStatus("park", CommandDone)
	if one, rest := s.Commands("alice", "", 1), s.Commands("alice", first, 9); len(one) != 1 || one[0].ID != first || len(rest) != 1 || rest[0].ID != second {
		t.Fatalf("the pages are %v and %v", one, rest)
	}
	s.tell("robot", second, CommandFailed)
	s.expectAt("cart", 102, 2, 0)
	s.wait(24 * time.Hour)
	if len(s.Commands("alice", "", 999))+len(s.store.tables[records.CommandTable])+len(s.store.tables[records.MessageTable]) > 0 {
		t.Fatal("they are kept for ever")
	}
}

func TestFailureAndTimeOutPutTheRItemBackAndRefund(t *testing.T) {
	s := newStage(t, harbour+"prices: {MU-Add: {model: PayPerUse, price: 3}, MU-Move: {model: OneTime, price: 5}}")
	buy := func(action Action) string {
		return s.spend("alice", action, s.pay("alice", s.quote("alice", action, SPM{})), ack).Command
	}
	added, moved := buy(park("cart", 2, 2)), buy(muMove("cart", 103, 2))
	s.restart()
	if wallet, _ := s.Wallet("alice"); wallet.Held.String() != "8" {
		t.Fatalf("got %+v", wallet)
	}
	s.wait(2 * time.Minute)
	s.expectStatus(added, CommandTimedOut)
	s.expectStatus(moved, CommandFailed)
	s.expectBalance("alice", "100")
	if s.item("alice", "cart").Location != "" || !strings.HasSuffix(s.mail("alice")[0], "3 MVC is refunded") {
		t.Fatal(s.mail("alice"))
	}
	s.do("alice", muMove("bench", 103, 2), InsValue) // the pass went with the refund

	s.tell("robot", buy(park("bench", 2, 2)), CommandDone)
	s.expectBalance(Treasury, "53")
	s.tell("robot", buy(park("bench", 9, 2)), CommandFailed, spatial.At(104, 2, 0))
	s.expectAt("bench", 104, 2, 0)
	hidden := buy(park("bench", 9, 2))
	s.do("alice", &Hide{Item: "bench"}, ack)
	s.expectStatus(hidden, CommandFailed)
	s.expectBalance("alice", "97")
	s.restart()
}

func TestReportsOutOfOrderLeaveTheLatestKnownPose(t *testing.T) {
	s := newStage(t, harbour)
	var ids []string
	for x := range 3 {
		ids = append(ids, s.do("alice", park("bench", float64(1+x), 1), ack).Command)
	}
	s.tell("robot", ids[1], CommandDone)
	s.tell("robot", ids[0], CommandFailed)
	s.expectAt("bench", 103, 1, 0)
	s.tell("robot", ids[2], CommandFailed)
	s.expectAt("bench", 102, 1, 0)

	last := s.do("alice", muMove("bench", 109, 1), ack).Command
	s.do("robot", capture("bench", 4, 1), ack)
	s.wait(2 * time.Minute)
	s.expectStatus(last, CommandTimedOut)
	s.expectAt("bench", 104, 1, 0)
}

func TestANewRequestReplacesATimedCommandAndARecordOutlivesOne(t *testing.T) {
	s := newStage(t, strings.Replace(harbour, "items:", "  - {id: shed, min: [0, 0, 0], max: [4, 4, 3], owner: alice}\nitems:", 1))
	drive := s.do("alice", &MUMove{*timed("bench", [3]float64{0, 106, 4}, [3]float64{4, 102, 4})}, ack).Command
	s.wait(time.Second)
	halt := s.do("alice", &MUMove{Move{Item: "bench", Stop: true}}, ack).Command
	s.expectStatus(drive, CommandReplaced)
	if c := s.inbox("robot")[0].Command; c.ID != halt || !closeTo(c.Pose.Position, 105, 4, 0) {
		t.Fatalf("got %+v", c)
	}
	s.do("alice", &MUAdd{"bench", "shed", spatial.At(2, 2, 0)}, ack)
	s.restart()
	s.tell("robot", halt, CommandFailed)
	s.expectAt("bench", 2, 2, 0)
}

func TestWithNoDeviceAnActionIsARecordUntilTheFileListsOne(t *testing.T) {
	s := newStage(t, strings.Replace(harbour, ", devices: [robot]", "", 1))
	if r := s.do("alice", park("cart", 2, 2), ack); r.Command != "" {
		t.Fatal(r.Command)
	}
	s.expectStatus(s.do("alice", &MUActuate{Scene: "studio", Location: "lab"}, ack).Item, CommandDone)
	s.wait(time.Hour)
	s.expectAt("cart", 102, 2, 0)
	s.text = harbour + "limits: {commands: 1}"
	s.restart()
	seenBefore := s.canSee("robot", "wedge")
	shown := s.do("alice", &MUActuate{Item: "wedge", Location: "lab", Type: "hologram"}, ack).Command
	s.do("alice", park("cart", 3, 2), InsRights, "(commands)")
	if seenBefore || string(s.data("robot", "wedge")) != wedge || s.tell("robot", shown, CommandDone).Type != "hologram" || s.canSee("robot", "wedge") {
		t.Fatal("a device reads what it is to render, and only until it reports")
	}
}

func TestRealityIsRecordedAndThoseAffectedAreWarnedOnce(t *testing.T) {
	s := newStage(t, harbour+"  - {id: trolley, owner: bob, body: *cube}")
	s.do("robot", capture("trolley", 6.5, 4), ack)
	s.do("robot", capture("trolley", 6.4, 4), ack)
	s.expectAt("trolley", 106.4, 4, 0)
	s.expectMail("alice", "message: trolley is where it overlaps bench")
	s.expectMail("bob", "message: trolley is where it overlaps something")

	s.do("alice", &MUMove{*timed("bench", [3]float64{0, 106, 4}, [3]float64{5, 101, 4})}, ack) // it may move out
	s.wait(time.Second)
	s.do("robot", capture("trolley", 9, 1), ack)
	s.do("robot", capture("bench", 5.05, 4), ack)
	s.do("robot", capture("trolley", 2, 4), ack)
	if w := s.inbox("alice")[1].Warning; w.Item != "trolley" || w.With != "bench" || w.When.Sub(epoch).Round(10*time.Millisecond) != 3*time.Second || s.item("alice", "bench").Path == nil {
		t.Fatalf("got %+v", w)
	}
	s.do("robot", capture("bench", 5, 6), ack) // it has left its path
	s.wait(time.Second)
	s.expectAt("bench", 105, 6, 0)
}

func TestASensorCannotTakeAnRItemFromAnothersRoom(t *testing.T) {
	s := newStage(t, strings.Replace(harbour, "items:", "  - {id: shed, min: [0, 0, 0], max: [4, 4, 3], owner: bob, devices: [carol]}\nitems:", 1))
	inShed := &UMCapture{Location: "shed", RItem: "bench", At: spatial.At(2, 2, 0)}
	s.do("carol", inShed, InsRights, "UM-Capture on bench")
	s.do("alice", &RightsChange{Item: "bench", To: "carol", Rights: rights(May, "UM-Capture")}, ack)
	s.do("carol", inShed, ack)
}

func TestATwinFollowsItsRItem(t *testing.T) {
	s := newStage(t, streets)
	twin := s.do("alice", mirror("bench", "yard"), ack).Item
	s.expectAt(twin, -14, 24, 0)
	s.do("alice", &UMActuate{Source: "lab", RItem: "bench", Location: "square", Twin: "chair", At: new(spatial.At(-2, 0, 0))}, ack)
	s.do("robot", capture("bench", 6, 6), ack)
	s.expectAt(twin, -14, 26, 0)
	s.restart()
	s.do("robot", capture("bench", 8, 4), ack) // the crate is in a solid twin's way
	s.expectAt("chair", -2, 2, 0)
	s.do("robot", capture("bench", 6, 4), ack)
	command := s.do("alice", &MUMove{*timed("bench", [3]float64{0, 106, 4}, [3]float64{4, 102, 4})}, ack).Command
	s.wait(time.Second)
	s.expectAt(twin, -15, 24, 0)
	s.expectAt("chair", -3, 0, 0)
	s.tell("robot", command, CommandFailed)
	s.expectAt(twin, -14, 24, 0)

	s.do("alice", move("chair", -2, 1, 0), ack) // which frees it
	s.do("alice", &Hide{Item: "bench"}, ack)
	s.expectAt("chair", -2, 1, 0)
	if s.item("alice", twin).Location != "" || s.item("alice", twin).TwinOf != "bench" {
		t.Fatal("the twin outstays its R-Item")
	}
}

func TestMessagesGoToAndFromDevices(t *testing.T) {
	s := newStage(t, harbour)
	s.do("alice", &MUSend{Send{To: []string{"lab"}, Text: "charge"}}, ack)
	s.do("robot", &UMSend{Send{To: []string{"alice"}, Text: "full"}}, ack)
	if to, from := s.inbox("robot")[0], s.inbox("alice")[0]; to.Text+to.Action != "chargeMU-Send" || from.Text+from.Action != "fullUM-Send" {
		t.Fatalf("got %+v and %+v", to, from)
	}
}

func TestCapturedDataBecomesAnItem(t *testing.T) {
	s := newStage(t, harbour)
	reading := s.do("robot", &UMCapture{Location: "lab", Content: text("21 °C")}, ack).Item
	shown := s.do("alice", &UMActuate{Source: "lab", Location: "studio", Content: text("smoke")}, ack).Item
	s.expectAt(shown, 20, 20, 0)
	if string(s.data("robot", reading)) != "21 °C" || s.item("alice", shown).Captured != "lab" {
		t.Fatal("the Data is lost")
	}
	s.do("alice", &UMCapture{Location: "lab", Item: "crate"}, IncID, "taken")
	s.do("alice", &UMCapture{Location: "lab", Item: "gait"}, ack)
	stream := s.do("alice", &Identify{Content: Content{Data: []byte("gait"), Qualifier: "motion"}}, ack).Item
	s.do("bob", &Identify{Content: Content{Data: []byte("gait"), Qualifier: "motion"}}, IncDQ)
	s.do("alice", &Animate{Item: "crate", Stream: stream}, ack)
}

func TestFramesNeedAStreamAndStayNearTheBody(t *testing.T) {
	s := newStage(t, harbour)
	me, head := s.join("bob").Persona, Joints{{"head", spatial.At(0, 0, 1.6)}}
	if r := s.Frame("bob", "", head); r == nil || r.Code != InsRights {
		t.Fatalf("got %v", r)
	}
	s.do("bob", &Animate{Item: me, Stream: LiveStream, Joints: head}, ack)
	s.restart()
	s.allow(s.Frame("bob", "", head))
	for who, joints := range map[string]Joints{"alice": head, "bob": {{"left", spatial.At(3, 0, 1)}}} {
		if s.Frame(who, me, joints) == nil {
			t.Errorf("%s may send %v", who, joints)
		}
	}
	s.do("bob", &Animate{Item: me, Stop: true}, ack)
	if len(eventsOf[*ItemAnimated](s)) != 2 || s.Frame("bob", "", head) == nil || s.item("alice", me).Animation != nil {
		t.Fatal("the stream does not end")
	}
}

// Whatever devices say and whenever, no money is lost or left in escrow, every
// command ends, and a restart changes nothing.
func TestRandomCommandsAllEndAndKeepTheBooks(t *testing.T) {
	for seed := range uint64(15) {
		s, d := newStage(t, harbour+"prices: {MU-Add: {model: PayPerUse, price: 0.25}}"), rand.New(rand.NewPCG(seed, 3))
		s.lenient = true
		s.do("alice", mirror("bench", "square"), ack)
		var ids []string
		for range 80 {
			item, x, y := []string{"bench", "cart"}[d.IntN(2)], 1+10*d.Float64(), 1+6*d.Float64()
			var out Outcome
			at := s.item("alice", item).Pose.Position
			switch d.IntN(9) {
			case 0, 1:
				if quote := s.request("alice", Request{Action: park(item, x, y), SPM: &SPM{}}); codeOf(quote) == ack {
					out = s.request("alice", Request{Action: park(item, x, y), SPM: s.pay("alice", quote.Response.SPM)})
				}
			case 2:
				out = s.request("alice", Request{Action: muMove(item, 100+x, y)})
			case 3:
				out = s.request("alice", Request{Action: &MUMove{*timed(item, [3]float64{0, at.X, at.Y}, [3]float64{40, 100 + x, y})}})
			case 4:
				s.do("robot", capture(item, x, y), ack)
			case 5, 6:
				if len(ids) > 0 {
					s.tell("robot", ids[len(ids)-1-d.IntN(min(3, len(ids)))], []CommandStatus{CommandDone, CommandFailed}[d.IntN(2)])
				}
			case 7:
				s.wait(after(50 * d.Float64()))
			default:
				before := describeAll(s)
				s.restart()
				if describeAll(s) != before {
					t.Fatalf("seed %d: a restart changed\n%s\nto\n%s", seed, before, describeAll(s))
				}
			}
			if out.Response.Command != "" {
				ids = append(ids, out.Response.Command)
			}
		}
		s.wait(time.Hour)
		spent := Amount{}
		for _, c := range s.Commands("alice", "", 999) {
			if c.Status == CommandPending {
				t.Fatalf("seed %d: %+v never ends", seed, c)
			} else if c.Status == CommandDone && c.Action == "MU-Add" {
				spent = spent.Add(*amount("0.25"))
			}
		}
		s.expectBalance("alice", amount("100").Sub(spent).String())
		s.expectBalance(escrow, "0")
		s.expectMail("robot", slices.DeleteFunc(s.mail("robot"), func(line string) bool { return strings.HasPrefix(line, "command") })...)
	}
}

func FuzzReportAndJoints(f *testing.F) {
	f.Add([]byte(`{"id": "c", "status": "done", "reason": "é", "position": [1, 2, 3], "orientation": [1, 0, 0, 1]}`))
	f.Add([]byte(`{"head": {"position": [0, 0, 1.6], "orientation": [10, 0, 0]}, "left": {}}`))
	f.Fuzz(func(t *testing.T, text []byte) {
		var report DeviceReport
		if json.Unmarshal(text, &report) == nil && (report.Pose == nil || checkPose("", *report.Pose) == nil) {
			if err := json.Unmarshal(mustJSON(report), &report); err != nil {
				t.Fatal(err)
			}
		}
		var joints Joints
		if json.Unmarshal(text, &joints) == nil && (&World{limits: limits.Default()}).checkJoints(joints) == nil {
			if err := json.Unmarshal(mustJSON(joints), &joints); err != nil {
				t.Fatal(err)
			}
		}
	})
}
