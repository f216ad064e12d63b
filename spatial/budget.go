package spatial

import "errors"

// ErrBudget means that a test ran out of Budget before it had a verdict.
var ErrBudget = errors.New("spatial: the work budget is spent")

// Budget is the work that tests may still do. A unit is about one comparison
// of two bounding boxes. Counting work, not time, keeps verdicts repeatable.
type Budget int

const (
	costBounds   = 1
	costTriangle = 2
	costVisit    = 4 // an entry or a node of the R-tree, or the bounds of a turned box
	costSample   = 12
)

// costOfBounding is that of working out a body's bounds, beyond the visit that found it.
func costOfBounding(body Body) int { return (len(body) - 1) * costBounds }

func (b *Budget) spend(cost int) bool {
	*b -= Budget(cost)
	return *b >= 0
}

func (b *Budget) err() error {
	if *b < 0 {
		return ErrBudget
	}
	return nil
}
