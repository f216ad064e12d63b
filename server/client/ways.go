package client

import (
	"context"
	"fmt"
	"net/url"
	"strconv"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/spatial"
)

// Ray returns the first Item that a ray meets within so many metres, or nil.
func (c *Client) Ray(ctx context.Context, from, direction spatial.Vec, reach float64) (*actions.RayHit, error) {
	query := url.Values{"from": {triple(from)}, "direction": {triple(direction)}, "range": {number(reach)}}
	hit, err := get[actions.RayHit](ctx, c, "/ray?"+query.Encode())
	if err != nil || hit.Item == "" {
		return nil, err
	}
	return &hit, nil
}

// Route finds a way on foot for an Item or, if that is "", for the Persona. It may
// end so many metres from the place. That there is no way is not an error: the
// Route is then not Walkable.
func (c *Client) Route(ctx context.Context, item string, to spatial.Vec, within float64) (*actions.Route, error) {
	query := url.Values{"to": {triple(to)}}
	if item != "" {
		query.Set("item", item)
	}
	if within != 0 {
		query.Set("within", number(within))
	}
	return get[*actions.Route](ctx, c, "/route?"+query.Encode())
}

func number(f float64) string { return strconv.FormatFloat(f, 'f', -1, 64) }

func triple(v spatial.Vec) string {
	return fmt.Sprintf("%s,%s,%s", number(v.X), number(v.Y), number(v.Z))
}
