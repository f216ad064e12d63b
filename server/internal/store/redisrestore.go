package store

import (
	"context"
	"crypto/rand"
	"fmt"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/minstance/minstance/actions"
)

// tableFunctions is Lua that drops or moves all the tables under a prefix.
const tableFunctions = `
local function drop(p)
	for _, name in ipairs(call('SMEMBERS', p .. 'tables')) do
		call('UNLINK', p .. 'table:' .. name, p .. 'keys:' .. name)
	end
	return call('UNLINK', p .. 'tables')
end

local function move(from, to)
	drop(to)
	for _, name in ipairs(call('SMEMBERS', from .. 'tables')) do
		if call('EXISTS', from .. 'table:' .. name) == 1 then
			call('SADD', to .. 'tables', name)
			call('RENAME', from .. 'table:' .. name, to .. 'table:' .. name)
			call('RENAME', from .. 'keys:' .. name, to .. 'keys:' .. name)
		end
	end
	call('UNLINK', from .. 'tables')
end
`

// A restore fills tables beside the world's, and puts them in its place at once.
var (
	unstageScript = script(tableFunctions + fence + `
drop(p .. 'restore:ready:')
return drop(p .. 'restore:')`)

	stageScript = script(commitFunctions + fence + inTurn + `
write(p .. 'restore:', ARGV, 3)
return call('HSET', state, 'head', ARGV[2])`)

	// The first move is a rehearsal. It runs every command of the second, so that if
	// Redis refuses one, it does so before the world is touched.
	swapScript = script(tableFunctions + fence + inTurn + `
call('HSET', state, 'head', head)
move(p .. 'restore:', p .. 'restore:ready:')
move(p .. 'restore:ready:', p)
call('HSET', state, 'head', ARGV[2], 'format', ARGV[3], 'unfinished', '')
return call('UNLINK', p .. 'events')`)
)

// staging is the Target of a restore.
type staging struct {
	*Redis // the Lease's
}

func (s staging) Commit(records []actions.Record) error {
	next := &s.lease.Next
	args, size := appendRuns([]any{next.Epoch, next.Number}, records)
	if err := s.run(s.lease.context, s.bulk, stageScript, size, args...).Err(); err != nil {
		return s.lease.judge(err)
	}
	next.Number++
	return nil
}

// Restore is [RestoreDisk] for Redis.
func (r *Redis) Restore(ctx context.Context, replace bool, fill func(Target) error) error {
	vacant := func(store *Redis) error {
		holds, err := store.Holds(ctx)
		if holds && !replace {
			return fmt.Errorf("%s: %w", r, ErrOccupied)
		}
		return err
	}
	if err := vacant(r); err != nil {
		return err
	}
	lease, err := r.awaitLease(ctx)
	if err != nil {
		return err
	}
	defer func() { _ = lease.Release() }() // or it expires
	// A node may have made a world while this waited.
	if err := vacant(lease.Store()); err != nil {
		return err
	}
	do := func(via redis.Cmdable, s *redis.Script) error {
		return lease.judge(r.run(context.Background(), via, s, 0, lease.Next.Epoch, lease.Next.Number, thisFormat).Err())
	}
	if err := do(r.core, unstageScript); err != nil {
		return err
	}
	defer func() { _ = do(r.core, unstageScript) }() // or the next restore does
	if err := fill(staging{lease.Store()}); err != nil {
		return err
	}
	return r.replicated(context.Background(), r.core, func(via redis.Cmdable) error { return do(via, swapScript) })
}

// awaitLease outwaits the lease of a node that has just died. It leaves an unfinished
// commit as it is: one that can never be finished may be the reason for the restore.
func (r *Redis) awaitLease(ctx context.Context) (*Lease, error) {
	holder := "restore " + rand.Text()
	for deadline := time.Now().Add(LeaseTime + renewEvery); time.Now().Before(deadline); time.Sleep(renewEvery) {
		if lease, err := r.acquire(ctx, holder, false); lease != nil || err != nil {
			return lease, err
		}
	}
	return nil, fmt.Errorf("%s: %w", r, ErrInUse)
}
