// Package udp receives and sends datagrams on sockets, and reads the udp:// and
// rtp:// URLs that say where.
package udp

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/text/enum"
)

// Endpoint is an address to receive at or send to.
type Endpoint struct {
	Address netip.AddrPort
	// Interface is the name or an address of the interface for a group. If it is
	// empty the routing table chooses.
	Interface string
	// Sources, if there are any, are the only senders that are wanted.
	Sources []netip.Addr
	// Excluded are senders that are not wanted. A Receiver leaves them to its writer.
	Excluded []netip.Addr
	// Tag is what a Receiver gives as the Interface of this endpoint's datagrams.
	Tag datagram.Interface
}

// FECMode says whether to listen on the FEC ports.
type FECMode uint8

// The modes. FECAuto tries the ports that are free.
const (
	FECAuto FECMode = iota
	FECOn
	FECOff
)

var fecModes = map[string]FECMode{
	"auto": FECAuto,
	"on":   FECOn, "1": FECOn, "true": FECOn, "yes": FECOn,
	"off": FECOff, "0": FECOff, "false": FECOff, "no": FECOff,
}

// URL is a parsed udp:// or rtp:// URL:
//
//	rtp://[[source]@][address]:port[?option=value&...]
//
// The options are iface, source, block, fec, ttl, and for ST 2022-7 leg2, iface2 and source2.
// Those of FFmpeg, VLC and playlists are passed over.
type URL struct {
	// RTP tells the schemes apart, which matters only to a sender.
	RTP bool
	// Legs has two entries for ST 2022-7, and otherwise one.
	Legs []Endpoint
	FEC  FECMode
	// TTL is the hop limit for sending to a group, or 0 for the system's.
	TTL uint8
	// Warnings tells of what was passed over.
	Warnings []string
}

// IsURL reports whether input has the scheme udp or rtp.
func IsURL(input string) bool {
	scheme, _, found := strings.Cut(strings.ToLower(input), "://")
	return found && (scheme == "udp" || scheme == "rtp")
}

// ParseURL reads a URL, and looks up any host name in it. With no address it
// means every local one.
func ParseURL(text string) (URL, error) {
	u, err := parseURL(strings.TrimSpace(text))
	if err != nil {
		return URL{}, fmt.Errorf("%s: %w", text, err)
	}
	return u, nil
}

func parseURL(text string) (URL, error) {
	if !IsURL(text) {
		return URL{}, errors.New("not a udp:// or rtp:// URL")
	}
	scheme, rest, _ := strings.Cut(text, "://")
	u := URL{RTP: strings.EqualFold(scheme, "rtp"), Legs: make([]Endpoint, 2)}
	// A playlist puts its own options after a bar, and VLC after a space and a colon.
	for _, mark := range [...]string{"|", "#", " :"} {
		if before, after, found := strings.Cut(rest, mark); found {
			rest = strings.TrimSpace(before)
			u.passOver(strings.TrimSpace(mark) + after)
		}
	}
	authority, query, _ := strings.Cut(rest, "?")
	authority, path, _ := strings.Cut(authority, "/")
	if path != "" {
		u.passOver("/" + path)
	}
	if err := u.Legs[0].parse(u.withVLCPort(authority)); err != nil {
		return u, err
	}
	for option := range strings.FieldsFuncSeq(strings.ReplaceAll(query, "&amp;", "&"), func(r rune) bool { return r == '&' || r == '?' }) {
		key, value, _ := strings.Cut(option, "=")
		if err := u.set(strings.ToLower(key), unescape(value)); err != nil {
			return u, err
		}
	}
	if second := u.Legs[1]; !second.Address.IsValid() {
		if second.Interface != "" || second.Sources != nil {
			return u, errors.New("iface2 and source2 need leg2=ADDRESS:PORT")
		}
		u.Legs = u.Legs[:1]
	}
	for _, leg := range u.Legs {
		at := leg.Address.Addr()
		if i := slices.IndexFunc(leg.Sources, func(s netip.Addr) bool { return s.Is4() != at.Is4() }); i >= 0 && !at.IsUnspecified() {
			return u, fmt.Errorf("source %v cannot send to %v: one is IPv4 and the other IPv6", leg.Sources[i], at)
		}
	}
	return u, nil
}

// withVLCPort adds VLC's default port to an address in its form, with an @, that has none.
func (u *URL) withVLCPort(authority string) string {
	_, address, found := strings.Cut(authority, "@")
	hasPort := strings.Contains(address, ":") && !strings.HasSuffix(address, "]")
	switch {
	case !found || hasPort:
		return authority
	case u.RTP:
		return authority + ":5004"
	}
	return authority + ":1234"
}

func (u *URL) passOver(part string) {
	u.Warnings = append(u.Warnings, fmt.Sprintf("%q in the URL is passed over", part))
}

func (u *URL) set(key, value string) error {
	leg := &u.Legs[0]
	if strings.HasSuffix(key, "2") {
		leg = &u.Legs[1]
	}
	switch key {
	case "iface", "iface2", "interface", "interface2", "localaddr":
		if address, err := netip.ParseAddr(value); err != nil || !address.IsUnspecified() {
			leg.Interface = value
		}
	case "source", "source2", "sources", "sources2":
		return addHosts(&leg.Sources, value)
	case "block":
		return addHosts(&leg.Excluded, value)
	case "leg2":
		return leg.parse(value)
	case "fec":
		if mode, ok := fecModes[enum.Fold(value)]; ok {
			u.FEC = mode
		} else if strings.HasPrefix(value, "prompeg") { // what FFmpeg is to send
			u.passOver(key + "=" + value)
		} else {
			return fmt.Errorf("fec=%s: use auto, on or off", value)
		}
	case "ttl":
		ttl, err := strconv.ParseUint(value, 10, 8)
		if value == "0" || value == "-1" {
			u.passOver(key + "=" + value)
		} else if err != nil {
			return fmt.Errorf("ttl=%s: use 1 to 255", value)
		}
		u.TTL = uint8(ttl)
	default:
		advice := enum.Suggest(key, []string{"iface", "source", "block", "fec", "leg2", "iface2", "source2", "ttl"})
		u.passOver(key)
		if strings.HasSuffix(advice, "?") { // it is near to one of ours
			u.Warnings[len(u.Warnings)-1] += ": " + advice
		}
	}
	return nil
}

// parse reads [[source]@][address]:port.
func (e *Endpoint) parse(text string) error {
	if sources, rest, found := strings.Cut(text, "@"); found {
		if host, _, err := net.SplitHostPort(sources); err == nil {
			sources = host // VLC allows the sender's port
		}
		if err := addHosts(&e.Sources, sources); err != nil {
			return err
		}
		text = rest
	}
	host, portText, err := net.SplitHostPort(unescape(text))
	if err != nil {
		return fmt.Errorf("%q is not an address and port: write 239.1.1.1:5000, [ff3e::1]:5000 or :5000", text)
	}
	port, err := strconv.ParseUint(portText, 10, 16)
	if err != nil || port == 0 {
		return fmt.Errorf("%q is not a port: use 1 to 65535", portText)
	}
	address := netip.IPv6Unspecified()
	if host != "" {
		address, err = resolve(host)
		if err != nil {
			return err
		}
	}
	if zone := address.Zone(); zone != "" {
		e.Interface = zone
	}
	e.Address = netip.AddrPortFrom(address.WithZone(""), uint16(port))
	return nil
}

func addHosts(to *[]netip.Addr, list string) error {
	for host := range strings.FieldsFuncSeq(list, func(r rune) bool { return r == ',' }) {
		source, err := resolve(strings.Trim(host, "[] "))
		if err != nil {
			return err
		}
		if !source.IsUnspecified() {
			*to = append(*to, source.WithZone(""))
		}
	}
	return nil
}

// unescape leaves alone what is not an escape, such as a zone after a bare %.
func unescape(text string) string {
	if plain, err := url.PathUnescape(text); err == nil {
		return plain
	}
	return text
}

// lookup is replaced by tests, which must not ask a name server.
var lookup = net.DefaultResolver.LookupNetIP

// resolve prefers IPv4 where a name has both.
func resolve(host string) (netip.Addr, error) {
	if address, err := netip.ParseAddr(host); err == nil {
		return address.Unmap(), nil
	}
	if strings.Trim(host, "0123456789.") == "" || strings.Contains(host, ":") {
		return netip.Addr{}, fmt.Errorf("%q is not an IP address", host)
	}
	found, err := lookup(context.Background(), "ip", host)
	if err != nil {
		return netip.Addr{}, err
	}
	first4 := slices.IndexFunc(found, func(a netip.Addr) bool { return a.Unmap().Is4() })
	return found[max(first4, 0)].Unmap(), nil
}

// netInterface returns nil if the endpoint names none.
func (e *Endpoint) netInterface() (*net.Interface, error) {
	if e.Interface == "" {
		return nil, nil
	}
	all, err := net.Interfaces()
	if err != nil {
		return nil, err
	}
	var names []string
	for _, candidate := range all {
		addresses, _ := candidate.Addrs()
		if candidate.Name == e.Interface || slices.ContainsFunc(addresses, func(a net.Addr) bool {
			return strings.HasPrefix(a.String(), e.Interface+"/")
		}) {
			return &candidate, nil
		}
		names = append(names, candidate.Name)
	}
	return nil, fmt.Errorf("no interface has the name or address %q: %s", e.Interface, enum.Suggest(e.Interface, names))
}
