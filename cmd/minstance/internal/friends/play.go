package friends

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
	"github.com/minstance/minstance/spatial"
)

const (
	// A walk takes a stride of so many metres, so many times in each Pace.
	stride, stridesPerPace = 0.15, 40

	ground, narrator = "ground", "Narrator"
)

// Show is one playing of the story, on a server whose world is new.
type Show struct {
	URL, SellerToken string
	// Socket sends PA documents over the WebSocket, instead of using MMM-API.
	Socket bool
	// Pace is the pause before each step. Unless it is zero, the Personas walk,
	// and visitors are told each step and may look into the room.
	Pace time.Duration
	// Out gets a line for each step.
	Out io.Writer

	way    way
	tokens map[string]string
}

// way is how requests reach the server. A refusal is an answer, not an error.
type way interface {
	send(ctx context.Context, who, token string, r *actions.Request) (answer, error)
	read(ctx context.Context, token, message string) (answer, error)
	close()
}

type answer struct {
	status      int // 0 over the socket
	refusal     *actions.Refusal
	made, token string
	final       bool // its Model Right came back Final
	withheld    bool // the socket was not sent the Message
}

// Play performs the steps, and stops at the first whose answer is not the story's.
func (s *Show) Play(ctx context.Context) (err error) {
	s.tokens, s.way = map[string]string{seller: s.SellerToken}, &overAPI{s.URL}
	if s.Socket {
		s.way = &overSocket{s.URL, map[string]*client.Conn{}}
	}
	defer s.way.close()
	count := 0
	story(func(st step) (made string) {
		count++
		if err == nil {
			if made, err = s.perform(ctx, count, st); err != nil {
				err = fmt.Errorf("step %d, %s %s: %w", count, st.who, st.does, err)
			}
		}
		return made
	})
	return err
}

func (s *Show) perform(ctx context.Context, number int, st step) (made string, err error) {
	if s.Pace > 0 {
		if st.action, err = s.stage(ctx, fmt.Sprintf("%d. %s %s.", number, st.who, st.does), st); err != nil {
			return "", err
		}
	}
	var a answer
	request, name := &actions.Request{ID: cmp.Or(st.key, rand.Text()), Action: st.action}, "(reading)"
	if st.right != nil {
		request.Rights = []actions.Right{*st.right}
	}
	if st.reads != "" {
		a, err = s.way.read(ctx, s.tokens[st.who], st.reads)
	} else {
		name = request.Name()
		a, err = s.way.send(ctx, st.who, s.tokens[st.who], request)
	}
	if err != nil {
		return "", err
	}
	if a.token != "" {
		s.tokens[st.who] = a.token
	}
	outcome := "Ack"
	switch {
	case a.refusal != nil:
		outcome = a.refusal.Error()
	case st.reads != "":
		outcome = map[bool]string{false: "it has it", true: "it is not sent it"}[a.withheld]
	}
	if a.status != 0 {
		outcome = fmt.Sprint(a.status, " ", outcome)
	}
	fmt.Fprintf(s.Out, "%2d  %-56s %-16s %s\n", number, st.who+" "+st.does, name, outcome)
	return a.made, st.check(a)
}

func (st step) check(a answer) error {
	switch want := cmp.Or(st.status, http.StatusOK); {
	case a.refusal != nil && a.refusal.Code != st.refused:
		return a.refusal
	case a.withheld && st.refused == "":
		return errors.New("the Message did not come")
	case a.refusal == nil && !a.withheld && st.refused != "":
		return fmt.Errorf("it should have been %s", st.refused)
	case a.status != 0 && a.status != want:
		return fmt.Errorf("the status should have been %d", want)
	case st.right != nil && !a.final:
		return errors.New("its Rights did not become Final")
	}
	return nil
}

func (s *Show) as(who string) *client.Client { return &client.Client{URL: s.URL, Token: s.tokens[who]} }

// stage prepares a step for those who watch, and returns its action as it then is.
func (s *Show) stage(ctx context.Context, caption string, st step) (actions.Action, error) {
	if err := pause(ctx, s.Pace); err != nil {
		return nil, err
	}
	visitors, err := Visitors(ctx, s.as(seller))
	if err == nil && len(visitors) > 0 {
		err = s.narrate(ctx, visitors, caption)
	}
	planned, isMove := st.action.(*actions.Move)
	if err != nil || !isMove {
		return st.action, err
	}
	if planned.Location == room && st.who == host {
		for _, visitor := range visitors { // only who may enter a room sees into it
			if _, err := s.as(host).Do(ctx, &actions.RightsChange{Location: room, To: visitor, Rights: []actions.Right{*may("MM-Move", "", "")}}); err != nil {
				return nil, err
			}
		}
	}
	end, err := s.walk(ctx, st.who, planned.Item, st.walk)
	if err != nil || st.refused != "" {
		return &actions.Move{Item: planned.Item, Location: planned.Location}, err
	}
	return &actions.Move{Item: planned.Item, To: end}, nil
}

func (s *Show) narrate(ctx context.Context, to []string, caption string) error {
	if s.tokens[narrator] == "" {
		registered, err := s.as(narrator).Do(ctx, &actions.Register{Process: narrator})
		if err != nil {
			return err
		}
		s.tokens[narrator] = registered.Token
	}
	_, err := s.as(narrator).Do(ctx, &actions.Send{To: to, Text: caption})
	return err
}

// Visitors lists the Processes in the world that have no part in the story.
func Visitors(ctx context.Context, c *client.Client) (visitors []string, _ error) {
	response, err := c.Do(ctx, &actions.Discover{Location: ground})
	if err != nil {
		return nil, err
	}
	for _, it := range response.Discovery.Items {
		if it.Owner != host && it.Owner != guest && it.Owner != seller {
			visitors = append(visitors, it.Owner)
		}
	}
	return visitors, nil
}

// walk takes a Persona through points of the world, and returns where it ends.
func (s *Show) walk(ctx context.Context, who, persona string, points []spatial.Vec) (spatial.Pose, error) {
	it, err := s.as(who).Item(ctx, persona)
	if err != nil {
		return spatial.Pose{}, err
	}
	pose := it.Pose
	for _, point := range points {
		line := point.Sub(pose.Position)
		strides := int(math.Ceil(line.Len() / stride))
		pose.Orientation = spatial.Euler(math.Atan2(line.Y, line.X)*180/math.Pi, 0, 0)
		for range strides {
			pose.Position = pose.Position.Add(line.Scale(1 / float64(strides)))
			a, err := s.way.send(ctx, who, s.tokens[who], &actions.Request{ID: rand.Text(), Action: &actions.Move{Item: persona, To: pose}})
			if err == nil && a.refusal != nil {
				err = a.refusal
			}
			if err := cmp.Or(err, pause(ctx, max(s.Pace/stridesPerPace, 5*time.Millisecond))); err != nil {
				return pose, err
			}
		}
	}
	return pose, nil
}

func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
