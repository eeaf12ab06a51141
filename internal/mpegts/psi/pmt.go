package psi

import (
	"iter"
	"slices"

	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/media"
)

// The body of a PMT, ISO/IEC 13818-1 section 2.4.4.8:
//
//	byte 0-1   3 bits | PCR_PID (13)
//	     2-3   4 bits | program_info_length (12), then descriptors
//
// and for each stream:
//
//	byte   0   stream_type
//	     1-2   3 bits | elementary_PID (13)
//	     3-4   4 bits | ES_info_length (12), then descriptors
const (
	pmtFixedSize    = 4
	streamFixedSize = 5
)

// StreamType says how a stream is coded.
type StreamType uint8

// These are the stream types that other packages need. Package codec has those of all the video that can be read.
const (
	TypeMPEG2Video StreamType = 0x02
	TypePrivatePES StreamType = 0x06
)

// Descriptor tags, ETSI EN 300 468 table 12.
const (
	tagVBIData     = 0x45
	tagVBITeletext = 0x46
	tagService     = 0x48
	tagTeletext    = 0x56
	tagSubtitling  = 0x59
	tagAC3         = 0x6A
	tagEnhancedAC3 = 0x7A
	tagDTS         = 0x7B
	tagAAC         = 0x7C
	tagExtension   = 0x7F

	extensionT2MI = 0x11
	vbiServiceWSS = 0x05
)

// PMT lists the streams of a programme.
type PMT struct {
	Program media.Program
	PCR     media.PID
	Streams []Component
}

// Component is one entry of a PMT.
type Component struct {
	Type        StreamType
	PID         media.PID
	Descriptors []byte
}

// StartsPMT reports whether the payload of a packet that starts a unit looks like
// the start of a PMT.
func StartsPMT(payload []byte) bool {
	if len(payload) < 3 {
		return false
	}
	pointer, table := payload[0], TableID(payload[1])
	isLongForm := payload[2]&0xC0 == 0x80
	return pointer == 0 && table == TablePMT && isLongForm
}

// ParsePMT reads a PMT. The result shares no memory with s.
func ParsePMT(s Section) (PMT, error) {
	head, _, rest, ok := cutEntry(slices.Clone(s.Body), pmtFixedSize)
	if s.Table != TablePMT || !ok {
		return PMT{}, ErrMalformed
	}
	pmt := PMT{Program: media.Program(s.ID), PCR: pid13(head)}
	for len(rest) > 0 {
		var info []byte
		head, info, rest, ok = cutEntry(rest, streamFixedSize)
		if !ok {
			return PMT{}, ErrMalformed
		}
		pmt.Streams = append(pmt.Streams, Component{StreamType(head[0]), pid13(head[1:]), info})
	}
	return pmt, nil
}

// Codec returns the codec of a video stream that can be read, and otherwise "".
func (s Component) Codec() media.Codec {
	if c := codec.ForStreamType(uint8(s.Type)); c != nil {
		return c.Name
	}
	return ""
}

var otherVideo = map[StreamType]string{
	0x10: "MPEG-4 part 2", 0x21: "JPEG 2000", 0x32: "JPEG XS", 0x33: "VVC", 0x35: "EVC",
	0x42: "AVS", 0xD1: "Dirac", 0xD2: "AVS2", 0xD4: "AVS3", 0xEA: "VC-1",
}

// registeredVideo has the format identifiers of video that is sent as private data.
var registeredVideo = map[string]string{"AV01": "AV1", "VC-1": "VC-1", "drac": "Dirac"}

// OtherVideo names the coding of a video stream that cannot be read, or returns "".
func (s Component) OtherVideo() string {
	const tagRegistration, identifierSize = 0x05, 4
	for tag, body := range descriptors(s.Descriptors) {
		if s.Type == TypePrivatePES && tag == tagRegistration && len(body) >= identifierSize {
			return registeredVideo[string(body[:identifierSize])]
		}
	}
	return otherVideo[s.Type]
}

// IsEnhancement reports whether s is a layer or a view that only adds to other video.
func (s Component) IsEnhancement() bool {
	const (
		svc            = 0x1F
		mvc            = 0x20
		stereoMPEG2    = 0x22
		stereoH264     = 0x23
		hevcTemporal   = 0x25
		mvcd           = 0x26
		firstHEVCLayer = 0x28
		lastHEVCLayer  = 0x2B
	)
	switch s.Type {
	case svc, mvc, stereoMPEG2, stereoH264, hevcTemporal, mvcd:
		return true
	}
	isHEVCLayer := s.Type >= firstHEVCLayer && s.Type <= lastHEVCLayer
	return isHEVCLayer || s.isDolbyVisionLayer()
}

// isDolbyVisionLayer reports whether a DOVI video stream descriptor says that the base layer
// is on another PID. The tag is a private one, so the version is checked too.
//
//	major version (8) | minor (8) | profile (7) | level (6) | has RPU | has enhancement | has base |
//	without a base: its PID (13) | 3 bits
func (s Component) isDolbyVisionLayer() bool {
	const (
		tagDOVI         = 0xB0
		size            = 6
		layers          = 0b11
		enhancementOnly = 0b10
	)
	for tag, body := range descriptors(s.Descriptors) {
		if tag == tagDOVI && len(body) >= size {
			isKnownVersion := body[0] == 1 || body[0] == 2
			return isKnownVersion && body[3]&layers == enhancementOnly
		}
	}
	return false
}

// MayBeVideo reports whether s is private, with nothing to say that it is not
// video. US cable sends MPEG-2 as type 0x80.
func (s Component) MayBeVideo() bool {
	const firstUserType, scte35 = 0x80, 0x86
	isUserType := s.Type >= firstUserType && s.Type != scte35
	switch {
	case s.Type != TypePrivatePES && !isUserType:
		return false
	case s.IsAudio(), s.IsT2MI(), s.OtherVideo() != "":
		return false
	}
	return !s.isPrivateWith(tagVBIData, tagVBITeletext, tagTeletext, tagSubtitling)
}

// IsAudio reports whether s is sound.
func (s Component) IsAudio() bool {
	const (
		mpeg1       = 0x03
		mpeg2       = 0x04
		adts        = 0x0F
		latm        = 0x11
		ac3         = 0x81
		enhancedAC3 = 0x87
	)
	switch s.Type {
	case mpeg1, mpeg2, adts, latm, ac3, enhancedAC3:
		return true
	}
	return s.isPrivateWith(tagAC3, tagEnhancedAC3, tagDTS, tagAAC)
}

// IsT2MI reports whether s wraps a whole multiplex on its way to a DVB-T2 transmitter.
func (s Component) IsT2MI() bool {
	for tag, body := range descriptors(s.Descriptors) {
		if tag == tagExtension && len(body) > 0 && body[0] == extensionT2MI {
			return true
		}
	}
	return false
}

// MayCarryVBI reports whether s may hold EN 301 775 data: it is marked as VBI
// data or teletext, or is private and not marked at all.
func (s Component) MayCarryVBI() bool {
	isUnmarked := s.Type == TypePrivatePES && len(s.Descriptors) == 0
	return isUnmarked || s.isPrivateWith(tagVBIData, tagVBITeletext, tagTeletext)
}

// AnnouncesWSS reports whether s lists WSS among its VBI services.
func (s Component) AnnouncesWSS() bool {
	for tag, body := range descriptors(s.Descriptors) {
		if tag != tagVBIData {
			continue
		}
		for service := range descriptors(body) { // services are laid out like descriptors
			if service == vbiServiceWSS {
				return true
			}
		}
	}
	return false
}

func (s Component) isPrivateWith(tags ...byte) bool {
	for tag := range descriptors(s.Descriptors) {
		if s.Type == TypePrivatePES && slices.Contains(tags, tag) {
			return true
		}
	}
	return false
}

// cutEntry splits off a fixed part that ends in a 12-bit length, and the
// descriptors of that length.
func cutEntry(b []byte, fixed int) (head, info, rest []byte, ok bool) {
	if len(b) < fixed {
		return nil, nil, nil, false
	}
	end := fixed + length12(b[fixed-2:])
	if len(b) < end {
		return nil, nil, nil, false
	}
	return b[:fixed], b[fixed:end], b[end:], true
}

// descriptors yields the tag and body of each whole descriptor in b.
func descriptors(b []byte) iter.Seq2[byte, []byte] {
	return func(yield func(byte, []byte) bool) {
		for len(b) >= 2 {
			end := 2 + int(b[1])
			if end > len(b) || !yield(b[0], b[2:end]) {
				return
			}
			b = b[end:]
		}
	}
}
