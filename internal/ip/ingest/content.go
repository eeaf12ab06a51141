package ingest

import (
	"github.com/pion/rtp"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/mpegts/ts"
	"example.com/aspectd/internal/raw/hbrmt"
	"example.com/aspectd/internal/raw/st2110"
)

// content is what a datagram carries.
type content uint8

const (
	otherUDP content = iota
	otherRTP
	parity
	bareTS
	rtpTS
	sdi
	rawVideo
	ancillary
	contents
)

var contentNames = [contents]string{
	"UDP, not video", "RTP, not video", "FEC", "TS in UDP", "ST 2022-2", "ST 2022-6", "ST 2110-20", "ST 2110-40",
}

var encodings = [contents]sdpfile.Encoding{
	bareTS: sdpfile.MP2T, rtpTS: sdpfile.MP2T, sdi: sdpfile.HBRMT, rawVideo: sdpfile.Raw, ancillary: sdpfile.Ancillary,
}

func (c content) String() string { return contentNames[c] }

func (c content) receivable() bool { return c >= bareTS }

func contentOf(e sdpfile.Encoding) content {
	for c := rtpTS; c < contents; c++ {
		if encodings[c] == e {
			return c
		}
	}
	return otherRTP
}

const size204 = ts.PacketSize + 16

// classify tells a datagram's content, and leaves in p its RTP packet if it is one.
func classify(d *datagram.Datagram, p *rtp.Packet) content {
	var asFEC fec.Packet
	isRTP := p.Unmarshal(d.Data) == nil && p.Version == 2
	if isRTP {
		packets, _ := splitTS(p.Payload)
		switch {
		case len(packets) > 0, p.PayloadType == sdpfile.PayloadTypeMP2T && (len(p.Payload) == 0 || d.Cut > 0):
			return rtpTS
		case hbrmt.Sniff(p.Payload):
			return sdi
		case st2110.SniffAncillary(p.Payload):
			return ancillary
		case st2110.SniffVideo(p.Payload, len(p.Payload)+d.Cut):
			return rawVideo
		}
	}
	switch {
	case asFEC.Unmarshal(d.Data) == nil:
		return parity
	case syncOffset(d.Data) >= 0, d.Cut > 0 && len(d.Data) > 0 && d.Data[0] == ts.SyncByte && (len(d.Data)+d.Cut)%ts.PacketSize == 0:
		return bareTS
	case isRTP:
		return otherRTP
	}
	return otherUDP
}

// splitTS returns the transport packets in an RTP payload, and whether it is well
// formed. They may be followed by the timing data of ST 2022-4:
//
//	| 1 0 | descriptor (3) | count (3) | count words of 32 bits |
func splitTS(payload []byte) (packets []byte, ok bool) {
	for _, size := range [...]int{ts.PacketSize, size204} {
		whole := len(payload) / size * size
		trailer := payload[whole:]
		timed := len(trailer) > 0 && trailer[0]>>6 == 0b10 && len(trailer) == 1+4*int(trailer[0]&0b111)
		if (len(trailer) == 0 || timed) && (whole == 0 || payload[0] == ts.SyncByte) {
			return payload[:whole], true
		}
	}
	return nil, false
}

func validTS(payload []byte) bool {
	_, ok := splitTS(payload)
	return ok
}

// syncOffset returns where the first transport packet starts in a bare datagram,
// or -1. FFmpeg, unless told a size, cuts datagrams anywhere in a packet.
func syncOffset(data []byte) int {
	const proof = 3 // sync bytes
	for _, size := range [...]int{ts.PacketSize, size204} {
		if len(data) > 0 && len(data)%size == 0 && data[0] == ts.SyncByte {
			return 0
		}
		for offset := 0; offset < size && offset+(proof-1)*size < len(data); offset++ {
			i := offset
			for i < len(data) && data[i] == ts.SyncByte {
				i += size
			}
			if i >= len(data) && data[offset+1] != ts.SyncByte {
				return offset
			}
		}
	}
	return -1
}
