package header

import (
	"bytes"
	"encoding/binary"
)

// The GUIDs of ASF's Header Object and File Properties Object, as a file stores them.
var (
	asfHeader         = []byte("\x30\x26\xB2\x75\x8E\x66\xCF\x11\xA6\xD9\x00\xAA\x00\x62\xCE\x6C")
	asfFileProperties = []byte("\xA1\xDC\xAB\x8C\x47\xA9\xCF\x11\x8E\xE4\x00\xC0\x0C\x20\x53\x65")
)

// ASFSize returns the length in bytes that the start of an ASF (WMV) file gives for all of it.
// It returns 0 for another kind of file, and for a live stream, whose length is not known.
func ASFSize(head []byte) uint64 {
	const (
		sizeAt, flagsAt = 24, 72 // counted from the end of the GUID
		broadcastFlag   = 1
	)
	if !bytes.HasPrefix(head, asfHeader) {
		return 0
	}
	_, properties, _ := bytes.Cut(head, asfFileProperties)
	if len(properties) <= flagsAt || properties[flagsAt]&broadcastFlag != 0 {
		return 0
	}
	return binary.LittleEndian.Uint64(properties[sizeAt:])
}
