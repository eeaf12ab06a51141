// Package hbrmt sends and receives SDI in RTP, by SMPTE ST 2022-6 (high bit rate
// media transport). Each payload is a header and 1376 bytes of raster:
//
//	 0                   1                   2                   3
//	 0 1 2 3 4 5 6 7 8 9 0 1 2 3 4 5 6 7 8 9 0 1 2 3 4 5 6 7 8 9 0 1
//	|  Ext  |F|VSID |    FRCount    | R | S | FEC |  CF   | reserved|
//	|  MAP  |     FRAME     |     FRATE     |SAMPLE |   reserved    |
//	|                video timestamp, if CF is not 0                |
//	|                    extension: Ext words                       |
//
// VSID is 0 for the primary stream and 1 for its protection. R is the sender's
// reference: 0 none, 2 UTC, 3 private. CF is the clock of the video timestamp:
// 0 none, then 27, 148.5, 148.5/1.001, 297 and 297/1.001 MHz. A receiver needs none of those.
package hbrmt

import (
	"encoding/binary"
	"errors"
	"fmt"

	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/raw/sdi"
)

const (
	// ClockRate is the frequency of the RTP timestamp.
	ClockRate = 27_000_000
	// MediaBytes is how much of the raster each packet carries.
	MediaBytes = 1376
	// HeaderBytes is the size of a header with no timestamp or extension.
	HeaderBytes = 8

	bitF = 0x08 // in the first byte; it says that the header gives the video format
)

var (
	errShort    = errors.New("ST 2022-6 payloads are cut short")
	errLong     = errors.New("ST 2022-6 payloads are longer than their header says")
	errNoFormat = errors.New("ST 2022-6 headers do not give the video format (F is 0)")
)

// Protection is the header's FEC field: which ST 2022-5 streams go with the media.
type Protection uint8

// The kinds of protection.
const (
	NoFEC Protection = iota
	ColumnFEC
	ColumnAndRowFEC
)

// payloadHeader has the fields that matter to a receiver, under the standard's names.
type payloadHeader struct {
	frCount uint8
	s       uint8 // 0 is not scrambled
	fec     Protection
	format  videoFormat
}

// unmarshal reads the header and returns the media that follows it.
func (h *payloadHeader) unmarshal(payload []byte) ([]byte, error) {
	if len(payload) < HeaderBytes {
		return nil, errShort
	}
	if payload[0]&bitF == 0 {
		return nil, errNoFormat
	}
	h.frCount = payload[1]
	h.s = payload[2] >> 4 & 3
	h.fec = Protection(payload[2] >> 1 & 7)
	h.format = videoFormat(binary.BigEndian.Uint32(payload[4:]) >> 8)
	size := HeaderBytes + 4*int(payload[0]>>4)
	if cf := binary.BigEndian.Uint16(payload[2:]) >> 5 & 0xF; cf != 0 {
		size += 4
	}
	switch {
	case len(payload) < size+MediaBytes:
		return nil, errShort
	case len(payload) > size+MediaBytes:
		return nil, errLong
	}
	return payload[size:], nil
}

// put writes a header with no video timestamp.
func (h payloadHeader) put(payload []byte) {
	payload[0] = bitF
	payload[1] = h.frCount
	payload[2] = h.s<<4 | byte(h.fec)<<1
	payload[3] = 0
	binary.BigEndian.PutUint32(payload[4:], uint32(h.format)<<8)
}

// Sniff reports whether a payload looks like ST 2022-6. One that a capture has
// cut short is judged by its header.
func Sniff(payload []byte) bool {
	var h payloadHeader
	_, err := h.unmarshal(payload)
	cutAfterHeader := errors.Is(err, errShort) && len(payload) >= HeaderBytes
	if err != nil && !cutAfterHeader {
		return false
	}
	reservedClear := payload[3]&0x1F == 0 && payload[7] == 0
	if !reservedClear || h.fec > ColumnAndRowFEC {
		return false
	}
	mapping, size, rate, sample := h.format.codes()
	// A FRAME of 0 says little, so the payload must then have its full size too.
	knownSize := pictures[size] != frameStructure{} || (size == 0 && len(payload) > MediaBytes)
	knownRate := rates[rate] != frame.Rate{} || links[rate] != ""
	knownCoding := mappings[mapping] != "" && samples[sample] != ""
	return knownSize && knownRate && knownCoding
}

// RasterOf returns the raster that a payload's header states. If that cannot be unpacked,
// the error says what the header states instead.
func RasterOf(payload []byte) (sdi.Raster, error) {
	var h payloadHeader
	if _, err := h.unmarshal(payload); err != nil {
		return sdi.Raster{}, err
	}
	return h.raster()
}

func (h payloadHeader) raster() (sdi.Raster, error) {
	if h.s != 0 {
		return sdi.Raster{}, fmt.Errorf("ST 2022-6 stream is scrambled (S is %d)", h.s)
	}
	return h.format.raster()
}

// Packets returns how many packets a frame of a raster takes.
func Packets(r sdi.Raster) int { return (r.FrameBytes() + MediaBytes - 1) / MediaBytes }
