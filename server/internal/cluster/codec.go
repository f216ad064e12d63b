package cluster

import (
	"slices"
	"sync"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/flat"
)

func kinds() ([]any, map[string]any) {
	ofActions, constants := actions.Kinds()
	return slices.Concat(ofActions, authority.Kinds()), constants
}

var newCodec = sync.OnceValues(func() (*flat.Codec, error) { return flat.New(kinds()) })
