package inbox

import (
	"strings"

	"github.com/minstance/minstance/actions/internal/records"
)

// Load fills an empty Office from a store. isProcess says which IDs there are.
func (o *Office) Load(from records.Store, isProcess func(id string) bool) error {
	err := records.ScanAll(from, records.MessageTable, func(id string, letter Letter) error {
		if !isProcess(letter.Sender) {
			return records.ErrDangling
		}
		o.add(id, letter)
		return nil
	})
	if err != nil {
		return err
	}
	return records.ScanAll(from, records.InboxTable, func(key, id string) error {
		process, number, _ := strings.Cut(key, records.Separator)
		if !isProcess(process) || o.messages[id] == nil {
			return records.ErrDangling
		}
		o.deliver(o.messages[id], process, records.KeyNumber(number))
		return nil
	})
}

// Read gives visit a Process's Messages after the delivery numbered after, oldest
// first, until they come to about maxBytes. It needs no Office, so any goroutine may call it.
func Read(from records.Store, process string, after uint64, maxBytes int, visit func(number uint64, frame []byte)) error {
	for visited := false; !visited && maxBytes > 0; {
		page, err := readPage(from, process, after)
		if err != nil || len(page) == 0 {
			return err
		}
		for _, d := range page {
			letter, found, err := records.Get[Letter](from, records.MessageTable, d.id)
			if err != nil {
				return err
			}
			after = d.number
			if !found { // it has been confirmed since the page was read
				continue
			}
			visit(d.number, letter.Frame)
			visited = true
			maxBytes -= len(letter.Frame)
			if maxBytes <= 0 {
				break
			}
		}
	}
	return nil
}

type delivery struct {
	number uint64
	id     string
}

func readPage(from records.Store, process string, after uint64) (page []delivery, err error) {
	const pageLength = 256
	err = records.Scan(from, records.InboxTable, process+records.Separator, records.NumberKey(after+1), func(key, id string) (bool, error) {
		page = append(page, delivery{records.KeyNumber(key), id})
		return len(page) < pageLength, nil
	})
	return page, err
}
