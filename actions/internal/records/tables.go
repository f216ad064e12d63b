// Package records is the form in which a World is stored: its tables, their keys,
// and the encoding of their values. It knows nothing of what the values mean.
//
// A value is CBOR with integer keys. A number, once used in a record, keeps its
// meaning for ever. docs/storage.md gives each table's keys and values.
package records

import (
	"encoding/binary"
	"strings"
)

// The tables.
const (
	MetaTable       = "meta"
	ProcessTable    = "process"
	InvitationTable = "invitation"
	WalletTable     = "wallet"
	LocationTable   = "location"
	ItemTable       = "item"
	PoseTable       = "pose"
	PathTable       = "path"
	DataTable       = "data"
	UploadTable     = "upload"
	GrantTable      = "grant"
	PetitionTable   = "petition"
	BillTable       = "bill"
	UsageTable      = "usage"
	LedgerTable     = "ledger"
	MessageTable    = "message"
	InboxTable      = "inbox"
	CommandTable    = "command"
	RepeatTable     = "repeat"
	TraceTable      = "trace"
	FileTable       = "file"
)

// Separator joins the parts of a key. No ID holds it.
const Separator = "\x00"

// Key joins parts into a key.
func Key(parts ...string) string { return strings.Join(parts, Separator) }

// NumberKey returns a key, or the last part of one, that sorts as n does.
func NumberKey(n uint64) string { return string(binary.BigEndian.AppendUint64(nil, n)) }

// KeyNumber returns the number that a key ends in.
func KeyNumber(key string) uint64 {
	if len(key) < 8 {
		return 0
	}
	return binary.BigEndian.Uint64([]byte(key[len(key)-8:]))
}
