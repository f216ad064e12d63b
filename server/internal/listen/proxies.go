package listen

import (
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// proxies are the networks whose X-Forwarded-For is believed.
type proxies []netip.Prefix

func parseProxies(list []string) (ps proxies, err error) {
	for _, text := range list {
		network, err := netip.ParsePrefix(strings.TrimSpace(text))
		if ip, ipErr := netip.ParseAddr(strings.TrimSpace(text)); ipErr == nil {
			network, err = ip.Unmap().Prefix(ip.Unmap().BitLen())
		}
		if err != nil {
			return nil, fmt.Errorf("the trusted proxy %q is not an IP address, or a network such as 10.0.0.0/8", text)
		}
		ps = append(ps, network)
	}
	return ps, nil
}

func (ps proxies) trust(ip netip.Addr) bool {
	return slices.ContainsFunc(ps, func(network netip.Prefix) bool { return network.Contains(ip) })
}

// clientOf follows X-Forwarded-For back from peer, for as long as the one who
// says so is trusted. What stands further left, a client may have made up.
func (ps proxies) clientOf(peer netip.Addr, header http.Header) netip.Addr {
	hops := strings.Split(strings.Join(header.Values("X-Forwarded-For"), ","), ",")
	for _, hop := range slices.Backward(hops) {
		ip := parseIP(strings.TrimSpace(hop))
		if !ps.trust(peer) || !ip.IsValid() {
			break
		}
		peer = ip
	}
	return peer
}

// parseIP reads an address with or without a port. It returns zero if it cannot.
func parseIP(text string) netip.Addr {
	ip, err := netip.ParseAddr(strings.Trim(text, "[]"))
	if err != nil {
		withPort, _ := netip.ParseAddrPort(text)
		ip = withPort.Addr()
	}
	return ip.Unmap().WithZone("")
}
