package actions

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"strings"
	"time"

	"github.com/minstance/minstance/actions/internal/records"
	"github.com/minstance/minstance/actions/internal/timers"
	"github.com/minstance/minstance/actions/limits"
)

const (
	hashPrefix = "sha256:"
	// inlineSize is the most Data that is kept in an Item's own records. For so
	// little, a file and its sync would cost more than the rest of the action.
	inlineSize = 4 << 10
)

// Data names an Item's bytes.
type Data struct {
	// Hash is "sha256:" and 64 hexadecimal digits.
	Hash      string `json:"hash"`
	Size      int64  `json:"size"`
	MediaType string `json:"mediaType"`
	// Record is set for bytes that are among the World's records: read them with
	// [ReadData]. All others are kept by the World's owner, under their Hash.
	Record string `json:"-"`
}

// HashData returns the Hash of data.
func HashData(data []byte) string {
	sum := sha256.Sum256(data)
	return hashPrefix + hex.EncodeToString(sum[:])
}

func isHash(text string) bool {
	digits, marked := strings.CutPrefix(text, hashPrefix)
	return marked && len(digits) == 2*sha256.Size && strings.Trim(digits, "0123456789abcdef") == ""
}

// ReadData returns the bytes of Data that has a Record.
func ReadData(from Records, d Data) ([]byte, error) {
	data, found, err := records.Get[[]byte](from, records.DataTable, d.Record)
	if err == nil && !found {
		err = errors.New("the Item's Data is no longer stored")
	}
	return data, err
}

// upload lets one Process name some stored bytes for a while. Without one, a
// hash is of no use to it.
type upload struct {
	uploadRecord
	expiry *timers.Timer
}

type uploadRecord struct {
	Size    int64     `cbor:"1,keyasint"`
	Expires time.Time `cbor:"2,keyasint"`
	// Named means that an Item has it now, and counts it toward storage.
	Named bool `cbor:"3,keyasint,omitempty"`
}

func (u *upload) charge() int64 {
	if u.Named {
		return 0
	}
	return max(u.Size, inlineSize) // each takes a block of the disk
}

// storedBy returns how many bytes count toward p's storage.
func (w *World) storedBy(p *process) int64 { return p.storage + w.mail.Owed(p.id).Bytes }

// Room returns how many more bytes a Process may store.
//
// Deprecated: It has nothing to do with rooms. Use [World.StorageLeft].
func (w *World) Room(process string) int64 { return w.StorageLeft(process) }

// StorageLeft returns how many more bytes a Process may store.
func (w *World) StorageLeft(process string) int64 {
	if p := w.processes[process]; p != nil {
		return max(0, int64(w.limits.Storage)-w.storedBy(p))
	}
	return 0
}

// Uploaded records that a Process has sent the bytes with that hash, which its
// caller has stored.
func (w *World) Uploaded(process, hash string, size int64, now time.Time) *Refusal {
	w.Advance(now)
	p := w.processes[process]
	if p == nil || !isHash(hash) {
		return refuse(IncID, "the upload has no Process or no hash")
	}
	u := &upload{uploadRecord: uploadRecord{Size: size, Expires: now.Add(w.limits.UploadTime).UTC()}}
	if old := p.uploads[hash]; old != nil {
		u.Named = old.Named
		w.closeUpload(p, hash)
	} else if r := w.checkStorage(p, u.charge()); r != nil {
		return r
	}
	w.addUpload(p, hash, u)
	w.log.Put(records.UploadTable, records.Key(p.id, hash), u.uploadRecord)
	return nil
}

func (w *World) addUpload(p *process, hash string, u *upload) {
	set(&p.uploads, hash, u)
	p.storage += u.charge()
	w.nameBlob(hash, 1)
	u.expiry = w.timers.At(u.Expires, func() { w.closeUpload(p, hash) })
}

func (w *World) closeUpload(p *process, hash string) {
	u := p.uploads[hash]
	delete(p.uploads, hash)
	p.storage -= u.charge()
	w.nameBlob(hash, -1)
	w.timers.Stop(u.expiry)
	w.log.Drop(records.UploadTable, records.Key(p.id, hash))
}

func (w *World) nameBlob(hash string, change int) {
	w.blobs[hash] += change
	if w.blobs[hash] == 0 {
		delete(w.blobs, hash)
	}
}

// Unnamed returns those of hashes that no Item and no upload names. Once the
// World's changes are stored, their bytes can be deleted.
func (w *World) Unnamed(hashes []string) (unnamed []string) {
	for _, hash := range hashes {
		if w.blobs[hash] == 0 {
			unnamed = append(unnamed, hash)
		}
	}
	return unnamed
}

func (w *World) checkStorage(p *process, more int64) *Refusal {
	if more > 0 && more > w.StorageLeft(p.id) {
		return refuse(InsRights, "%s stores %v and needs %v more; the limit is %v (storage)",
			p.id, limits.Bytes(w.storedBy(p)), limits.Bytes(more), w.limits.Storage)
	}
	return nil
}

func (x *run) checkRoomForItem(size int64) *Refusal {
	if len(x.who.items) >= x.limits.Items {
		return refuse(InsRights, "%s owns %d Items, which is the limit (items)", x.who.id, len(x.who.items))
	}
	return x.checkStorage(x.who, size)
}
