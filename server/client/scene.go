package client

import (
	"cmp"
	"slices"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
)

// scene is what the server has shown, and what of it the caller has been told.
// Events are the difference, so a caller that reads slowly, or never, costs no memory.
type scene struct {
	byHandle map[uint32]*tracked
	byID     map[string]*tracked
	news     []*tracked // each once
}

type tracked struct {
	item                              actions.Item
	present, told                     bool
	changed, moved, animated, waiting bool
}

func newScene() scene { return scene{byHandle: map[uint32]*tracked{}, byID: map[string]*tracked{}} }

func (s *scene) touch(t *tracked) {
	if !t.waiting {
		t.waiting, s.news = true, append(s.news, t)
	}
}

func (s *scene) enter(handle uint32, item *actions.Item) {
	t := s.byID[item.ID]
	if t == nil {
		t = &tracked{}
		s.byID[item.ID] = t
	}
	if a := item.Animation; a != nil && a.Stream != "" {
		item.Joints = t.item.Joints
	}
	t.item, t.present, t.changed, s.byHandle[handle] = *item, true, true, t
	s.touch(t)
}

func (s *scene) move(handle uint32, next func(spatial.Pose) spatial.Pose) {
	if t := s.byHandle[handle]; t != nil {
		t.item.Pose, t.moved = next(t.item.Pose), true
		s.touch(t)
	}
}

func (s *scene) animate(id string, joints actions.Joints) {
	if t := s.byID[id]; t != nil && t.present {
		t.item.Joints, t.animated = joints, true
		s.touch(t)
	}
}

func (s *scene) leave(handle uint32) {
	t := s.byHandle[handle]
	if t == nil {
		return
	}
	delete(s.byHandle, handle)
	t.present = false
	if t.told {
		s.touch(t)
		return
	}
	delete(s.byID, t.item.ID)
	if len(s.news) > 2*len(s.byID)+64 {
		s.news = slices.DeleteFunc(s.news, func(t *tracked) bool { return !t.present && !t.told })
	}
}

func (s *scene) clear() {
	for handle := range s.byHandle {
		s.leave(handle)
	}
}

func (s *scene) next() (Event, bool) {
	for len(s.news) > 0 {
		t := s.news[0]
		s.news[0], s.news = nil, s.news[1:]
		kind := Moved
		switch {
		case !t.present && !t.told:
			continue
		case !t.present:
			kind = Left
			delete(s.byID, t.item.ID)
		case !t.told:
			kind = Entered
		case t.changed:
			kind = Changed
		case !t.moved && t.animated:
			kind = Animated
		}
		t.told, t.changed, t.moved, t.waiting = t.present, false, false, false
		t.animated = t.animated && t.present && kind != Animated
		if t.animated {
			s.touch(t)
		}
		return Event{Kind: kind, Item: new(t.item)}, true
	}
	return Event{}, false
}

// Scene returns the Items that are in view now, by ID. The positions of those
// that have moved are good to a centimetre; those on a Path are where it has them now.
func (c *Conn) Scene() []*actions.Item {
	c.mu.Lock()
	items := make([]*actions.Item, 0, len(c.scene.byHandle))
	for _, t := range c.scene.byHandle {
		items = append(items, new(t.item))
	}
	c.mu.Unlock()
	now := c.Now()
	for _, it := range items {
		if it.Path != nil {
			it.Pose = it.Path.At(now)
		}
	}
	slices.SortFunc(items, func(a, b *actions.Item) int { return cmp.Compare(a.ID, b.ID) })
	return items
}
