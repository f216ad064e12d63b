package store

import (
	"bytes"

	"github.com/minstance/minstance/actions"
)

// ItemData gives a Job the bytes of Items, wherever they are kept.
type ItemData struct{ Store Store }

// Read implements actions.Blobs.
func (b ItemData) Read(d actions.Data) ([]byte, error) {
	if d.Record != "" {
		return actions.ReadData(b.Store, d)
	}
	content, err := b.Store.Open(d.Hash)
	if err != nil {
		return nil, err
	}
	defer content.Close()
	data := bytes.NewBuffer(make([]byte, 0, d.Size+bytes.MinRead))
	_, err = data.ReadFrom(content)
	return data.Bytes(), err
}

// Write implements actions.Blobs.
func (b ItemData) Write(_ string, data []byte) error {
	_, _, err := b.Store.Put(bytes.NewReader(data))
	return err
}
