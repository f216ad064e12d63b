package listen

import (
	"net/http"
	"net/netip"
	"strings"
	"testing"
)

var forwardings = []struct{ peer, header, client string }{
	{"10.0.0.1", "", "10.0.0.1"},
	{"10.0.0.1", "192.0.2.7", "192.0.2.7"},
	{"192.0.2.7", "192.0.2.8", "192.0.2.7"},
	{"10.0.0.1", "192.0.2.8, 192.0.2.7", "192.0.2.7"},
	{"::1", "192.0.2.8,192.0.2.7\n10.9.9.9", "192.0.2.7"},
	{"10.0.0.1", "192.0.2.7:4711", "192.0.2.7"},
	{"10.0.0.1", "[2001:db8::7]:4711", "2001:db8::7"},
	{"10.0.0.1", "[2001:db8::7]", "2001:db8::7"},
	{"10.0.0.1", "::ffff:192.0.2.7", "192.0.2.7"},
	{"10.0.0.1", "192.0.2.8, unknown", "10.0.0.1"},
}

var inHouse, _ = parseProxies([]string{"10.0.0.0/8", " ::1"})

func TestClientIsTheLastHopThatNoTrustedProxyIs(t *testing.T) {
	for _, c := range forwardings {
		if got := inHouse.clientOf(parseIP(c.peer), http.Header{"X-Forwarded-For": strings.Split(c.header, "\n")}); got.String() != c.client {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func FuzzForwardedFor(f *testing.F) {
	for _, c := range forwardings {
		f.Add(c.header)
	}
	client := netip.MustParseAddr("192.0.2.7")
	f.Fuzz(func(t *testing.T, claimed string) {
		if got := inHouse.clientOf(parseIP("10.0.0.1"), http.Header{"X-Forwarded-For": {claimed + ", " + client.String()}}); got != client {
			t.Errorf("it passed for %v", got)
		}
	})
}
