package store

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/minstance/minstance/actions"
)

// Redis rolls nothing back when a command of a script fails, as one does if an ACL
// denies it or its key has the wrong type. So a commit that breaks off is kept whole,
// in the field "unfinished" of the state. Until it has been done again to its end, it
// is not acknowledged, no table can be read, and no authority can start.

const (
	// runRecords is the most in one command: Lua's stack holds 8,000 values.
	runRecords = 1000
	// recordWork is the time that Redis may take over one record, in bytes at slowestLink.
	recordWork = 128
)

// commitFunctions is Lua for the scripts that write records.
//
// write takes the runs of appendRuns, from args[first] on. Doing it again leaves the
// same tables. It must then be told so, since a record that is there may lack its key.
//
// commit takes an epoch, a number, an entry, a format and runs. Its first HSET shows
// that the other two will work, and is where a full Redis refuses it, untouched. XADD
// comes last: it cannot be done twice, and edges pass its entry on at once.
const commitFunctions = `
local function write(p, args, first, again)
	local dumping = first <= #args and call('EXISTS', p .. 'dump') == 1
	for i = first, #args do
		local run = cmsgpack.unpack(args[i])
		local name, step = run[1], run[2]
		if step == 1 then
			call('HDEL', p .. 'table:' .. name, unpack(run, 3))
			call('ZREM', p .. 'keys:' .. name, unpack(run, 3))
		elseif call('HSET', p .. 'table:' .. name, unpack(run, 3)) > 0 or again then
			local members = {}
			for k = 3, #run, 2 do
				members[k - 2], members[k - 1] = '0', run[k]
			end
			call('ZADD', p .. 'keys:' .. name, unpack(members))
			call('SADD', p .. 'tables', name)
		end
		if dumping then
			for k = 3, #run, step do
				call('SADD', p .. 'dump:changed', name .. ':' .. run[k])
			end
			call('PEXPIRE', p .. 'dump:changed', 3600000)
		end
	end
end

local function commit(args, again)
	call('HSET', state, 'format', args[4])
	local written, cause = pcall(function()
		write(p, args, 5, again)
		call('XADD', p .. 'events', args[1] .. '-' .. args[2], '', args[3])
	end)
	if not written then
		call('HSET', state, 'unfinished', cmsgpack.pack(args))
		error(cause, 0)
	end
	call('HSET', state, 'head', args[2], 'unfinished', '')
end

local function finishCommit()
	local unfinished = call('HGET', state, 'unfinished') or ''
	if unfinished ~= '' then commit(cmsgpack.unpack(unfinished), true) end
end
`

// noCommitUnfinished starts each script that reads the tables.
const noCommitUnfinished = `
if (call('HGET', state, 'unfinished') or '') ~= '' then
	return redis.error_reply('ERR a write broke off midway; a node that serves the world finishes it, once Redis allows')
end
`

// inTurn follows the fence in a script whose ARGV[2] numbers the writes of its Lease.
// Each is done once, and only on a server that has all those before it.
const inTurn = `
if head == ARGV[2] then return 0 end
if head + 1 ~= tonumber(ARGV[2]) then return redis.error_reply('ROLLEDBACK head') end
`

var commitScript = script(commitFunctions + fence + inTurn + `
local again = (call('HGET', state, 'unfinished') or '') ~= ''
commit(ARGV, again)
return 1`)

// Commit writes records and the next entry of the events, all or nothing. Of two
// records with one key the later holds. After an error it may have happened all
// the same, or may yet: call it again with the same arguments, which writes them once.
func (l *Lease) Commit(records []actions.Record, entry []byte) error {
	args, size := appendRuns([]any{l.Next.Epoch, l.Next.Number, entry, thisFormat}, records)
	if err := l.store.run(l.context, l.store.core, commitScript, size+len(entry), args...).Err(); err != nil {
		return l.judge(err)
	}
	l.Next.Number++
	return nil
}

// appendRuns appends records to a script's arguments, a run of them in each. An
// argument for each key and value would not do: Redis 6.2 takes only 1,048,576.
// The size is for [within].
func appendRuns(args []any, records []actions.Record) (_ []any, size int) {
	slices.SortStableFunc(records, func(a, b actions.Record) int { return cmp.Compare(a.Table, b.Table) })
	for len(records) > 0 {
		first, n := records[0], 1
		for n < min(len(records), runRecords) && records[n].Table == first.Table && (records[n].Value == nil) == (first.Value == nil) {
			n++
		}
		run := packRun(records[:n])
		args, size = append(args, run), size+len(run)+n*recordWork
		records = records[n:]
	}
	return args, size
}

// These start an array and a string in MessagePack, which Redis's Lua can read.
// Four bytes of length follow.
const (
	packedArray  = 0xdd
	packedString = 0xdb
	packedHead   = 5
)

// packRun makes an array of records that are of one table, and are all put or all
// deleted. It has the table; 2 to put or 1 to delete; and keys, with their values or alone.
func packRun(records []actions.Record) []byte {
	table, step := records[0].Table, 2
	if records[0].Value == nil {
		step = 1
	}
	size := 2*packedHead + len(table) + 1
	for _, r := range records {
		size += step*packedHead + len(r.Key) + len(r.Value)
	}
	run := append(make([]byte, 0, size), packedArray)
	run = binary.BigEndian.AppendUint32(run, uint32(2+step*len(records)))
	run = packString(run, table)
	run = append(run, byte(step)) // a small number stands for itself
	for _, r := range records {
		run = packString(run, r.Key)
		if r.Value != nil {
			run = packString(run, r.Value)
		}
	}
	return run
}

func packString[T string | []byte](run []byte, text T) []byte {
	run = binary.BigEndian.AppendUint32(append(run, packedString), uint32(len(text)))
	return append(run, text...)
}
