package sdpfile

import (
	"errors"
	"strings"

	"example.com/aspectd/internal/text/textfile"
)

// Sniff reports whether head, the first bytes of a file, is the start of an SDP description.
func Sniff(head []byte) bool {
	text, err := textfile.Decode(head)
	if err != nil {
		return false
	}
	for _, l := range split(text) {
		isVersion := l.key == 'v' && strings.HasPrefix(l.value, "0")
		isMedia := l.key == 'm' && isTransport(l.value)
		if isVersion || isMedia {
			return true
		}
	}
	return false
}

// sdpLine is a line of the form key=value.
type sdpLine struct {
	key   byte
	value string
}

// split returns the lines of a description. It drops blank lines, comments and any title,
// and joins an a=fmtp line that was folded over several.
func split(text string) []sdpLine {
	const maxFolds = 64 // for one line, so that joining cannot take quadratic time
	var lines []sdpLine
	folds := 0
	for raw := range strings.Lines(text) {
		raw = strings.Join(strings.Fields(raw), " ")
		key, value, found := strings.Cut(raw, "=")
		key = strings.ToLower(strings.TrimSpace(key))
		switch {
		case raw == "" || raw[0] == '#':
		case found && len(key) == 1:
			lines = append(lines, sdpLine{key[0], strings.TrimSpace(value)})
			folds = 0
		case len(lines) > 0 && folds < maxFolds && strings.HasPrefix(strings.ToLower(lines[len(lines)-1].value), "fmtp"):
			lines[len(lines)-1].value += " " + raw
			folds++
		}
	}
	return lines
}

// isTransport reports whether an m= line names RTP, or plain UDP.
func isTransport(media string) bool {
	fields := strings.Fields(strings.ToUpper(media))
	return len(fields) > 2 && (strings.HasPrefix(fields[2], "RTP/") || fields[2] == "UDP")
}

// tidyMedia rewrites an m= line with a media type and a protocol that pion/sdp knows. Nothing
// is lost, because the format says what a flow carries. If the protocol cannot be received,
// it is put in the format's place, so that the flow is listed under that name.
func tidyMedia(media string) string {
	fields := strings.Fields(strings.ToUpper(media))
	if len(fields) < 3 {
		return "video 0 RTP/AVP -" // port 0 turns the section off
	}
	switch protocol := fields[2]; {
	case protocol == "UDP", protocol == "RTP/AVP", protocol == "RTP/AVPF", protocol == "RTP/AVP/UDP":
	case strings.HasPrefix(protocol, "MP2T/H2221/"), strings.HasPrefix(protocol, "RAW/RAW/"):
	default:
		fields = append(fields[:3], protocol)
	}
	return "video " + fields[1] + " RTP/AVP " + strings.Join(fields[3:], " ")
}

// tidy rewrites a description in the strict form and order that pion/sdp requires.
// Lines that a receiver does not need are left out or replaced.
func tidy(text string) (string, error) {
	type lineGroup struct{ media, connection, attributes []string }
	name, sections := "-", []lineGroup{{}}
	for _, l := range split(text) {
		section := &sections[len(sections)-1]
		switch l.key {
		case 's':
			name = l.value
		case 'c':
			section.connection = []string{"c=" + strings.ToUpper(l.value)}
		case 'a':
			key, value, _ := strings.Cut(l.value, ":")
			section.attributes = append(section.attributes, "a="+strings.ToLower(strings.TrimSpace(key))+":"+strings.TrimSpace(value))
		case 'm':
			if len(sections) > maxSections {
				return "", errors.New("more than the limit of 256 media sections")
			}
			sections = append(sections, lineGroup{media: []string{"m=" + tidyMedia(l.value)}})
		}
	}
	if len(sections) == 1 {
		return "", errors.New("no media section: there is no line that starts with m=")
	}
	sections[0].media = []string{"v=0", "o=- 0 0 IN IP4 0.0.0.0", "s=" + name}
	sections[0].connection = append(sections[0].connection, "t=0 0")
	var lines []string
	for _, s := range sections {
		lines = append(append(append(lines, s.media...), s.connection...), s.attributes...)
	}
	return strings.Join(lines, "\r\n") + "\r\n", nil
}
