package hls

// RFC 8216, section 4. A tag or an attribute that is not needed is passed over.

import (
	"cmp"
	"encoding/hex"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Resource is all of a file, or a range of it.
type Resource struct {
	URL string
	// Length is 0 for all of it.
	Offset, Length int64
}

type mediaSegment struct {
	Resource
	number int64
	// init is the header that an MP4 segment needs, if any.
	init         Resource
	initKey, key encryption
	// discontinuous says that anything may change here.
	discontinuous bool
}

// encryption says how a segment is encrypted. It is zero if the segment is not.
type encryption struct{ method, url, iv string }

type playlist struct {
	variants []string // those with video
	segments []mediaSegment
	target   time.Duration
	ended    bool
	// growing says that segments are only ever added, so that it is read from its start.
	growing bool
}

const byteOrderMark = "\uFEFF"

// Sniff reports whether a file that starts with head is a playlist.
func Sniff(head []byte) bool {
	return strings.HasPrefix(strings.TrimLeft(string(head), byteOrderMark+" \t\r\n"), "#EXTM3U")
}

var (
	errChannelList = errors.New("it is a list of channels or files, not an HLS stream: give one of those in it")
	errNoVideo     = errors.New("the playlist has no video")
)

// playlistParser holds what the tags so far say of the next segment.
type playlistParser struct {
	playlist
	base      *url.URL
	next      mediaSegment
	isHLS     bool
	isGap     bool
	isVariant bool
	isSound   bool
}

func parse(text string, base *url.URL) (*playlist, error) {
	p := playlistParser{base: base}
	text = strings.NewReplacer(byteOrderMark, "", "\r\n", "\n", "\r", "\n").Replace(text)
	for i, line := range strings.Split(text, "\n") {
		var err error
		line = strings.TrimSpace(line)
		switch {
		case line == "":
		case line[0] == '#':
			p.isHLS = p.isHLS || strings.HasPrefix(line, "#EXT-X-")
			name, value, _ := strings.Cut(line, ":")
			err = p.tag(name, strings.TrimSpace(value))
		default:
			err = p.uri(line)
		}
		if err != nil {
			return nil, fmt.Errorf("line %d of the playlist: %w", i+1, err)
		}
	}
	if !p.isHLS && len(p.segments) > 0 {
		return nil, errChannelList
	}
	return &p.playlist, nil
}

func (p *playlistParser) tag(name, value string) (err error) {
	switch name {
	case "#EXT-X-TARGETDURATION":
		p.target, _ = time.ParseDuration(value + "s") // only a live playlist needs it, and that has a default
	case "#EXT-X-MEDIA-SEQUENCE":
		p.next.number, err = number(value)
	case "#EXT-X-ENDLIST":
		p.ended = true
	case "#EXT-X-PLAYLIST-TYPE":
		p.growing, p.ended = true, p.ended || value == "VOD"
	case "#EXT-X-DISCONTINUITY":
		p.next.discontinuous = true
	case "#EXT-X-GAP":
		p.isGap = true
	case "#EXT-X-BYTERANGE":
		err = p.next.setRange(value)
	case "#EXT-X-STREAM-INF":
		p.isVariant, p.isSound = true, onlySound.MatchString(attributes(value)["CODECS"])
	case "#EXT-X-MAP":
		err = p.setInit(attributes(value))
	case "#EXT-X-KEY":
		err = p.setKey(attributes(value))
	}
	return err
}

func (p *playlistParser) uri(line string) error {
	address, err := p.resolve(line)
	switch {
	case err != nil:
		return err
	case p.isVariant && !p.isSound:
		p.variants = append(p.variants, address)
	case p.isVariant:
	default:
		s := p.next
		s.URL = address
		if s.Length == 0 {
			s.Offset = 0
		}
		if !p.isGap {
			p.segments = append(p.segments, s)
		}
		p.next.number++
		p.next.Resource = Resource{Offset: s.Offset + s.Length}
		p.next.discontinuous = p.isGap
	}
	p.isVariant, p.isGap = false, false
	return nil
}

// resolve makes a reference absolute. A server may not name our files, and a login
// is passed on only to the host that it was given for.
func (p *playlistParser) resolve(reference string) (string, error) {
	target, err := p.base.Parse(reference)
	if err != nil { // as for a file with a bare % in its name
		target = p.base.ResolveReference(&url.URL{Path: reference})
	}
	isWeb := target.Scheme == "http" || target.Scheme == "https"
	isFileFromFile := target.Scheme == "file" && p.base.Scheme == "file"
	if !isWeb && !isFileFromFile {
		return "", errors.New("a playlist that is not a file may name only http:// and https:// addresses")
	}
	if target.Scheme == p.base.Scheme && target.Host == p.base.Host {
		target.User = cmp.Or(target.User, p.base.User)
	}
	return target.String(), nil
}

func (p *playlistParser) setInit(a map[string]string) (err error) {
	p.next.init, p.next.initKey = Resource{}, p.next.key
	p.next.init.URL, err = p.resolve(a["URI"])
	if err == nil && a["BYTERANGE"] != "" {
		err = p.next.init.setRange(a["BYTERANGE"])
	}
	return err
}

func (p *playlistParser) setKey(a map[string]string) (err error) {
	switch method := a["METHOD"]; method {
	case "NONE":
		p.next.key = encryption{}
	case aes128:
		iv, _ := hex.DecodeString(strings.TrimPrefix(strings.ToLower(a["IV"]), "0x")) // decrypt checks its length
		p.next.key = encryption{method: method, iv: string(iv)}
		p.next.key.url, err = p.resolve(a["URI"])
	default:
		p.next.key = encryption{method: method}
	}
	return err
}

// setRange reads "LENGTH@OFFSET". Without an offset, the range follows the one before.
func (r *Resource) setRange(text string) (err error) {
	length, offset, hasOffset := strings.Cut(text, "@")
	r.Length, err = number(length)
	if err == nil && hasOffset {
		r.Offset, err = number(offset)
	}
	return err
}

func number(text string) (int64, error) {
	n, err := strconv.ParseUint(strings.TrimSpace(text), 10, 62)
	if err != nil {
		return 0, fmt.Errorf("%.40q is not a number", text)
	}
	return int64(n), nil
}

var (
	attribute = regexp.MustCompile(`([A-Z0-9-]+)=(?:"([^"]*)"|([^,\s]*))`)
	onlySound = regexp.MustCompile(`^(?: *(?:mp4a|ac-3|ec-3|ac-4|[Oo]pus|fLaC)[^,]*,?)+$`)
)

func attributes(list string) map[string]string {
	found := map[string]string{}
	for _, m := range attribute.FindAllStringSubmatch(list, -1) {
		found[m[1]] = m[2] + m[3]
	}
	return found
}
