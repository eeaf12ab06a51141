package pgroup

import "encoding/binary"

// UnpackWords fills words from data, which holds them at 8 to 16 bits each, top bit first.
func UnpackWords(words []uint16, data []byte, bits int) {
	width, mask := uint(bits)&31, uint16(1<<bits-1)
	// Four words of an even size fill whole bytes.
	for len(words) >= 4 && len(data) >= 8 {
		v := binary.BigEndian.Uint64(data) >> ((64 - 4*width) & 63)
		words[3], words[2] = uint16(v)&mask, uint16(v>>width)&mask
		v >>= 2 * width
		words[1], words[0] = uint16(v)&mask, uint16(v>>width)
		words, data = words[4:], data[width/2:]
	}
	var held uint32
	var have uint
	for i := range words {
		for ; have < width; have += 8 {
			held, data = held<<8|uint32(data[0]), data[1:]
		}
		have -= width
		words[i] = uint16(held>>have) & mask
	}
}

// PackWords is the reverse of UnpackWords. It fills the rest of data with zeros.
func PackWords(data []byte, words []uint16, bits int) {
	width, mask := uint(bits)&31, uint16(1<<bits-1)
	for len(words) >= 4 && len(data) >= 8 {
		v := uint64(words[0]&mask)<<width | uint64(words[1]&mask)
		v = (v<<width|uint64(words[2]&mask))<<width | uint64(words[3]&mask)
		binary.BigEndian.PutUint64(data, v<<((64-4*width)&63))
		words, data = words[4:], data[width/2:]
	}
	var held uint32
	var have uint
	for _, w := range words {
		held = held<<width | uint32(w&mask)
		for have += width; have >= 8; have -= 8 {
			data[0], data = byte(held>>(have-8)), data[1:]
		}
	}
	clear(data)
	if have > 0 {
		data[0] = byte(held << (8 - have))
	}
}
