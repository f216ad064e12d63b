package main

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/client"
	"github.com/minstance/minstance/spatial"
)

// round is a closed way that a demo bot keeps an Item going on, by timed paths.
type round struct {
	item    string
	real    bool
	corners []spatial.Vec
	legs    int     // from one stop to the next
	speed   float64 // metres a second
	dwell   time.Duration
}

var (
	tramLine = round{item: "tram", legs: 8, speed: 3, dwell: 3 * time.Second,
		corners: []spatial.Vec{{X: -17, Y: 6}, {X: -10, Y: 6}, {X: -10, Y: 17}, {X: -17, Y: 17}}}
	roverBeat = round{item: "rover", real: true, legs: 2, speed: 1, dwell: time.Second,
		corners: []spatial.Vec{{X: 7.5, Y: 1.5}, {X: 10.5, Y: 1.5}, {X: 10.5, Y: 5.5}, {X: 7.5, Y: 5.5}}}
)

// poses returns the way with its corners cut, so that the Item turns as it goes.
func (r round) poses() (poses []spatial.Pose) {
	for i, from := range r.corners {
		side := r.corners[(i+1)%len(r.corners)].Sub(from)
		facing, cut := spatial.Euler(math.Atan2(side.Y, side.X)*180/math.Pi, 0, 0), side.Scale(r.speed/2/side.Len())
		poses = append(poses, spatial.Pose{Position: from.Add(cut), Orientation: facing}, spatial.Pose{Position: from.Add(side).Sub(cut), Orientation: facing})
	}
	return poses
}

// next returns a timed move of so many legs, from wherever the Item is.
func (r round) next(from spatial.Pose, legs int) actions.Move {
	poses := r.poses()
	away := func(p spatial.Pose) float64 { return p.Position.Sub(from.Position).Len() }
	nearest := slices.Index(poses, slices.MinFunc(poses, func(a, b spatial.Pose) int { return int(1000 * (away(a) - away(b))) }))
	move := actions.Move{Item: r.item, Trajectory: []spatial.Pose{from}, Times: []time.Duration{r.dwell}}
	for i := range legs {
		to := poses[(nearest+1+i)%len(poses)]
		took := to.Position.Sub(move.Trajectory[i].Position).Len() / r.speed
		move.Trajectory, move.Times = append(move.Trajectory, to), append(move.Times, move.Times[i]+time.Duration(took*float64(time.Second)))
	}
	return move
}

// run keeps the Item going. With something in the way it goes as far as is free.
func (r round) run(ctx context.Context, self *client.Client) error {
	for pause := time.Duration(0); rest(ctx, pause); {
		it, err := self.Item(ctx, r.item)
		pause = r.dwell
		for legs := r.legs; err == nil && it.Path == nil && legs > 0; legs-- {
			move := r.next(it.Pose, legs)
			action := actions.Action(&move)
			if r.real {
				action = &actions.MUMove{Move: move}
			}
			_, err = self.Do(ctx, action)
			if refusal, refused := errors.AsType[*actions.Refusal](err); refused && refusal.Code == actions.Clash {
				err = nil
			} else if err == nil {
				pause = move.Times[legs]
				break
			}
		}
		if err = errors.Join(err, emptyInbox(ctx, self)); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func emptyInbox(ctx context.Context, self *client.Client) error {
	messages, err := self.Inbox(ctx)
	for _, m := range messages {
		err = errors.Join(err, self.Confirm(ctx, m.ID))
	}
	return err
}

// oversee mirrors the workshop in the square, and sends the rover on its beat.
func oversee(ctx context.Context, self *client.Client) error {
	for _, id := range []string{"rover", "cart"} {
		if _, err := self.Do(ctx, &actions.UMActuate{Source: "workshop", RItem: id, Location: "mirror", Twin: id + "-twin"}); err != nil {
			return err
		}
	}
	return roverBeat.run(ctx, self)
}

// rest reports whether a time has passed before ctx ended.
func rest(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}
