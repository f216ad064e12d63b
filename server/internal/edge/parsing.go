package edge

import "time"

const (
	// smallDocument is the size under which a document is parsed too quickly to matter.
	smallDocument = 4 << 10
	// After a larger one, its sender rests for restPerParse times as long, up to longestParseRest.
	restPerParse     = 3
	longestParseRest = 100 * time.Millisecond
	// longestParseWait bounds how many documents can pile up in memory.
	longestParseWait = 2 * time.Second
)

var errParsing = &Retry{After: time.Second, Reason: "the sender has too many large documents waiting to be read", TooMany: true}

// parseTurn is full while a sender's document is parsed, and during the rest after it.
type parseTurn chan struct{}

// ParseInTurn calls parse for a document of size bytes, unless it returns a [*Retry].
// a is nil for a stranger, and all strangers share one turn.
//
// A sender's large documents are parsed one at a time. Each on a goroutine of its own,
// sixty of them would leave the hub and the World a sixtieth of the processor.
func (e *Edge) ParseInTurn(a *Account, size int, parse func()) error {
	if size < smallDocument {
		parse()
		return nil
	}
	turn := e.strangers
	if a != nil {
		turn = a.parsing
	}
	select {
	case turn <- struct{}{}:
	case <-time.After(longestParseWait):
		return errParsing
	}
	start := time.Now()
	defer func() {
		rest := min(restPerParse*time.Since(start), longestParseRest)
		// A timer cannot keep so short a time, and would slow a stream of middling documents.
		if rest < time.Millisecond {
			<-turn
			return
		}
		time.AfterFunc(rest, func() { <-turn })
	}()
	parse()
	return nil
}
