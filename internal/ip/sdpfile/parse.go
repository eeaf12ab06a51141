package sdpfile

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/pion/sdp/v3"

	"example.com/aspectd/internal/text/textfile"
)

// PayloadTypeMP2T is the static RTP payload type of a transport stream.
const PayloadTypeMP2T = 33

// Load reads a file with Parse.
func Load(path string) (*SessionDescription, error) {
	data, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	session, err := Parse(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return session, nil
}

// Parse reads a description as devices and people write them: in any letter
// case, line ending or Unicode encoding, and with blank, folded or missing lines.
func Parse(data []byte) (*SessionDescription, error) {
	text, err := textfile.Decode(data)
	if err == nil {
		text, err = tidy(text)
	}
	if err != nil {
		return nil, err
	}
	var description sdp.SessionDescription
	if err := description.UnmarshalString(text); err != nil {
		return nil, fmt.Errorf("an m= or c= line is malformed: %w", err)
	}
	var sections []*mediaSection
	for i, m := range description.MediaDescriptions {
		if m.MediaName.Port.Value == 0 {
			continue // port 0 turns the section off
		}
		s := new(mediaSection)
		if err := s.read(&description, m); err != nil {
			irrelevant := s.Encoding != "" && !slices.Contains(encodings[:], s.Encoding)
			if irrelevant {
				continue // it would not be received in any case
			}
			return nil, fmt.Errorf("media section %d (port %d): %w", i+1, m.MediaName.Port.Value, err)
		}
		sections = append(sections, s)
	}
	applyGroups(sections, description.Attributes)
	session := &SessionDescription{Name: string(description.SessionName)}
	for _, s := range sections {
		if !s.merged && s.Encoding != repair {
			session.Flows = append(session.Flows, s.FlowDescription)
		}
	}
	return session, nil
}

// mediaSection is an m= line and the lines that follow it.
type mediaSection struct {
	FlowDescription
	mid    string // the name by which a=group lines refer to it
	merged bool   // it has become the second leg of another section
}

func (s *mediaSection) read(session *sdp.SessionDescription, m *sdp.MediaDescription) error {
	s.mid, _ = m.Attribute("mid")
	if err := s.readFormat(m); err != nil {
		return err
	}
	for _, fields := range append(values(session.Attributes, "mediaclk"), values(m.Attributes, "mediaclk")...) {
		digits := strings.TrimPrefix(strings.ToLower(fields[0]), "direct=")
		if offset, err := strconv.ParseUint(digits, 10, 64); err == nil {
			s.ClockOffset = uint32(offset)
		}
	}
	connection := m.ConnectionInformation
	if connection == nil {
		connection = session.ConnectionInformation
	}
	if connection == nil || connection.Address == nil {
		return errors.New("no c= line gives its address")
	}
	address, err := parseAddress(connection.Address.Address)
	if err != nil {
		return err
	}
	leg := LegDescription{To: netip.AddrPortFrom(address, uint16(m.MediaName.Port.Value))}
	filters := values(m.Attributes, "source-filter")
	if filters == nil {
		filters = values(session.Attributes, "source-filter")
	}
	for _, filter := range filters {
		if err := leg.addFilter(filter); err != nil {
			return fmt.Errorf("a=source-filter: %w", err)
		}
	}
	s.Legs = splitBySSRC(leg, m)
	return nil
}

// readFormat reads the first of the section's formats, and ignores any others.
func (s *mediaSection) readFormat(m *sdp.MediaDescription) error {
	if len(m.MediaName.Formats) == 0 {
		return errors.New("no payload type")
	}
	format := m.MediaName.Formats[0]
	payloadType, err := strconv.ParseUint(format, 10, 7)
	if err != nil {
		s.Encoding = canonical(format) // as in "m=video 5000 UDP MP2T"
		return nil                     //nolint:nilerr // a format that is not RTP's has a name
	}
	s.PayloadType = uint8(payloadType)
	s.Encoding = Encoding("payload type " + format)
	if payloadType == PayloadTypeMP2T {
		s.Encoding = MP2T
	}
	for _, a := range m.Attributes {
		number, rest, _ := strings.Cut(a.Value, " ")
		if number == format && a.Key == "rtpmap" {
			name, _, _ := strings.Cut(rest, "/")
			s.Encoding = canonical(strings.TrimSpace(name))
		} else if number == format && a.Key == "fmtp" {
			s.Parameters = rest
		}
	}
	return nil
}

// parseAddress reads an address, and ignores any TTL or count that follows it.
func parseAddress(text string) (netip.Addr, error) {
	text, _, _ = strings.Cut(text, "/")
	if strings.EqualFold(text, "localhost") {
		text = "127.0.0.1"
	}
	address, err := netip.ParseAddr(text)
	if err != nil {
		return address, fmt.Errorf("%q is not an IP address", text)
	}
	return address.Unmap().WithZone(""), nil
}

// addFilter applies a source filter, which has the form "incl IN IP4 group source...".
func (l *LegDescription) addFilter(fields []string) error {
	if len(fields) < 5 {
		return errors.New("use incl or excl, IN, IP4 or IP6, the group, and its sources")
	}
	list := &l.Sources
	if mode := strings.ToLower(fields[0]); mode == "excl" {
		list = &l.Excluded
	} else if mode != "incl" {
		return fmt.Errorf("%q is neither incl nor excl", fields[0])
	}
	if fields[3] != "*" {
		if group, err := parseAddress(fields[3]); err != nil || group != l.To.Addr() {
			return err // nil if the filter is for another group
		}
	}
	for _, field := range fields[4:] {
		source, err := parseAddress(field)
		if err != nil {
			return err
		}
		if len(*list) == maxSources {
			return fmt.Errorf("more than the limit of %d sources", maxSources)
		}
		if !slices.Contains(*list, source) {
			*list = append(*list, source)
		}
	}
	return nil
}

// splitBySSRC makes two legs of a section that has a=ssrc-group:DUP.
func splitBySSRC(leg LegDescription, m *sdp.MediaDescription) []LegDescription {
	for _, fields := range values(m.Attributes, "ssrc-group") {
		if len(fields) < 3 || !strings.EqualFold(fields[0], "DUP") {
			continue
		}
		first, err1 := strconv.ParseUint(fields[1], 10, 32)
		second, err2 := strconv.ParseUint(fields[2], 10, 32)
		if err1 == nil && err2 == nil {
			legs := []LegDescription{leg, leg}
			legs[0].SSRC, legs[0].BySSRC = uint32(first), true
			legs[1].SSRC, legs[1].BySSRC = uint32(second), true
			return legs
		}
	}
	return []LegDescription{leg}
}

// applyGroups attaches FEC flows to their media, and then pairs the legs. If there are
// more than two legs, the first two are used.
func applyGroups(sections []*mediaSection, attributes []sdp.Attribute) {
	for _, members := range groups(sections, attributes, "FEC-FR") {
		leg := &members[0].Legs[0]
		for _, s := range members[1:] {
			if to := s.Legs[0].To; s.Encoding == repair && !slices.Contains(leg.FEC, to) {
				leg.FEC = append(leg.FEC, to)
			}
		}
	}
	for _, members := range groups(sections, attributes, "DUP") {
		first := members[0]
		for _, s := range members[1:] {
			if s != first && !first.merged && s.Encoding == first.Encoding {
				s.merged = true
				first.Legs = append(first.Legs, s.Legs...)[:2]
			}
		}
	}
}

// groups returns the members of each a=group line of one kind.
func groups(sections []*mediaSection, attributes []sdp.Attribute, semantics string) [][]*mediaSection {
	byMID := map[string]*mediaSection{}
	for _, s := range sections {
		byMID[strings.ToLower(s.mid)] = s
	}
	var all [][]*mediaSection
	for _, fields := range values(attributes, "group") {
		var members []*mediaSection
		for _, mid := range fields[1:] {
			if s := byMID[strings.ToLower(mid)]; s != nil {
				members = append(members, s)
			}
		}
		if len(members) > 1 && strings.EqualFold(fields[0], semantics) {
			all = append(all, members)
		}
	}
	return all
}

// values returns the words of each attribute that has the given key and is not empty.
func values(attributes []sdp.Attribute, key string) [][]string {
	var all [][]string
	for _, a := range attributes {
		if a.Key == key && a.Value != "" {
			all = append(all, strings.Fields(a.Value))
		}
	}
	return all
}
