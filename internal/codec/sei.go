package codec

import (
	"bytes"
	"slices"
)

// An SEI unit, ITU-T H.264 and H.265 annex D, is a run of messages and a last byte of 80:
//
//	payloadType | payloadSize | payload     each number is a sum: FF means 255 and more
//
// AFD and bar data are registered user data (type 4) that opens with B5 00 31.
const (
	seiPictureTiming = 1
	seiRegistered    = 4
	seiRecoveryPoint = 6

	atscProvider = "\xB5\x00\x31"
	trailingBits = "\x80"
)

// cutSEI splits off the first message, unless it is cut short.
func cutSEI(b []byte) (kind int, payload, rest []byte, ok bool) {
	kind, b = cutSEINumber(b)
	size, b := cutSEINumber(b)
	if size > len(b) {
		return 0, nil, nil, false
	}
	return kind, b[:size], b[size:], true
}

func cutSEINumber(b []byte) (n int, rest []byte) {
	const longest = 1 << 16 // bytes; keeps n within 32 bits
	for i, c := range b {
		n += int(c)
		if c != 0xFF || i == longest {
			return n, b[i+1:]
		}
	}
	return n, nil
}

// wrapSEI returns an SEI unit that holds user data.
func wrapSEI(header, data []byte) []byte {
	message := []byte{seiRegistered, byte(len(atscProvider) + len(data))}
	return escape(header, slices.Concat(message, []byte(atscProvider), data, []byte(trailingBits)))
}

// seiWithoutAFD keeps every message but AFD, and whatever follows one that it cannot read.
func seiWithoutAFD(unit []byte, headerSize int) (rest []byte, found bool) {
	var kept []byte
	messages := unescape(nil, unit[min(headerSize, len(unit)):])
	for len(messages) > len(trailingBits) {
		kind, payload, next, ok := cutSEI(messages)
		if !ok {
			break
		}
		if kind == seiRegistered && bytes.HasPrefix(payload, []byte(atscProvider+AFDIdentifier)) {
			found = true
		} else {
			kept = append(kept, messages[:len(messages)-len(next)]...)
		}
		messages = next
	}
	nothingLeft := len(kept) == 0 && len(messages) <= len(trailingBits)
	if !found || nothingLeft {
		return nil, found
	}
	return escape(unit[:headerSize], append(kept, messages...)), true
}

// escape returns a unit, with its prefix, in which nothing else reads as a prefix.
func escape(header, payload []byte) []byte {
	unit := append([]byte(Prefix), header...)
	zeros := 0
	for _, b := range payload {
		if zeros == 2 && b <= 3 {
			unit = append(unit, 3)
			zeros = 0
		}
		unit = append(unit, b)
		zeros++
		if b != 0 {
			zeros = 0
		}
	}
	return unit
}

// unescape appends b to dst without the 03 of each 00 00 03.
func unescape(dst, b []byte) []byte {
	zeros := 0
	for _, c := range b {
		if zeros < 2 || c != 3 {
			dst = append(dst, c)
		}
		zeros++
		if c != 0 {
			zeros = 0
		}
	}
	return dst
}
