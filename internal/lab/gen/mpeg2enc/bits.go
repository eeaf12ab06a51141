package mpeg2enc

// vlc is a variable-length code.
type vlc struct {
	value  uint16
	length uint8
}

// bitWriter appends bits to a buffer, most significant first.
type bitWriter struct {
	buf     []byte
	pending uint64
	count   uint8
}

// put writes the low bits of value, at most 30 of them.
func (w *bitWriter) put(value int, length uint8) {
	w.pending = w.pending<<length | uint64(value)&(1<<length-1)
	for w.count += length; w.count >= 8; {
		w.count -= 8
		w.buf = append(w.buf, byte(w.pending>>w.count))
	}
}

func (w *bitWriter) code(c vlc) { w.put(int(c.value), c.length) }

// start begins a new unit, on a byte boundary.
func (w *bitWriter) start(startCode byte) { w.buf = append(w.bytes(), 0, 0, 1, startCode) }

// bytes pads the last byte with zeros and returns all that was written.
func (w *bitWriter) bytes() []byte {
	w.put(0, -w.count&7)
	return w.buf
}
