package actions

import (
	"fmt"
	"slices"
)

// A priced Convert runs before it is quoted, so that nobody pays for one that
// would fail. This file keeps its result with the quote, so that it need not run
// again once it is paid for.
//
// The bytes are in the store already. Only their description is held here, and
// only in memory: after a restart the conversion simply runs again.

// recipe is all that decides the result of a conversion. It is empty for any other Job.
func (j *Job) recipe() string {
	if j.to == nil {
		return ""
	}
	return fmt.Sprintf("%s %s %s %q %+v", j.source.Hash, j.from.Name, j.to.Name, j.meshUp, j.options)
}

// keepResult ties the conversion that has just run, if any, to its quote.
func (x *run) keepResult(b *bill) {
	if x.req.product == nil || x.req.product.recipe == "" {
		return
	}
	kept := *x.req.product
	kept.mesh = nil // far too large to hold for one who may never pay
	b.kept = &kept
	x.nameBlob(kept.content.Hash, 1)

	// Unpaid results may fill no more of the disk than their Process could. The oldest give way.
	room := x.StorageLeft(x.who.id)
	for _, other := range slices.Backward(x.who.bills) {
		if other.kept != nil {
			room -= other.kept.content.Size
		}
		if room < 0 {
			x.forgetResult(other)
		}
	}
}

// keptResult returns a copy of what a Job would make, if one of the caller's quotes has it.
func (x *run) keptResult(j *Job) *product {
	recipe := j.recipe()
	if recipe == "" {
		return nil
	}
	for _, b := range x.who.bills {
		if b.kept != nil && b.kept.recipe == recipe {
			return new(*b.kept)
		}
	}
	return nil
}

// forgetResult lets the bytes be deleted, unless an Item has them by now.
func (w *World) forgetResult(b *bill) {
	if b.kept != nil {
		w.nameBlob(b.kept.content.Hash, -1)
		b.kept = nil
	}
}
