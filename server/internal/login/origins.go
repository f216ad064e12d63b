package login

import (
	"net/url"
	"regexp"
	"slices"
)

// plainHost is a host and port that cannot break out of a list in a header.
var plainHost = regexp.MustCompile(`^[A-Za-z0-9._-]+(:[0-9]+)?$`)

// Origins returns those that a page must call to log someone in: the issuer's, and
// those of the endpoints that the provider last named.
func (p *Provider) Origins() []string { return *p.origins.Load() }

func (p *Provider) setOrigins(endpoints ...string) {
	var origins []string
	for _, address := range append(endpoints, p.issuer) {
		u, err := url.Parse(address)
		if err == nil && checkURL(address) == nil && plainHost.MatchString(u.Host) {
			origins = append(origins, u.Scheme+"://"+u.Host)
		}
	}
	slices.Sort(origins)
	origins = slices.Compact(origins)
	p.origins.Store(&origins)
}
