package datagram

import "encoding/binary"

// PcapngMagic is the first four bytes of a pcapng file, in either byte order.
const PcapngMagic = 0x0A0D0D0A

// IsCapture reports whether head is the start of an uncompressed pcap or pcapng file. It is
// here so that the daemon can recognise a capture without linking the capture reader.
func IsCapture(head []byte) bool {
	if len(head) < 4 {
		return false
	}
	for _, magic := range [...]uint32{binary.BigEndian.Uint32(head), binary.LittleEndian.Uint32(head)} {
		const microseconds, nanoseconds = 0xA1B2C3D4, 0xA1B23C4D
		if magic == microseconds || magic == nanoseconds || magic == PcapngMagic {
			return true
		}
	}
	return false
}
