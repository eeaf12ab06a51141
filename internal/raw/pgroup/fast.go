package pgroup

import "encoding/binary"

// ten masks one 10-bit sample.
const ten = 0x3FF

// unpack422 unpacks 10-bit 4:2:2 four groups at a time, so that every load and
// store is a whole word.
func unpack422(y, cb, cr, data []byte) {
	const both = ten<<32 | ten
	be, le := binary.BigEndian, binary.LittleEndian
	fours := len(data) / 20
	for i := range fours {
		in, luma := (*[20]byte)(data[20*i:20*i+20]), (*[16]byte)(y[16*i:16*i+16])
		// Each of these has one group in its low 40 bits.
		g0, g1 := be.Uint64(in[:])>>24, be.Uint64(in[2:])
		g2, g3 := be.Uint64(in[7:]), be.Uint64(in[12:])
		// For the chroma, put two groups side by side without their second luma sample.
		even, odd := g0>>10|g2>>10<<32, g1>>10&0xFFFFFFFF|g3>>10<<32
		// For the luma, put two groups side by side without most of their Cb.
		first, second := g0&0xFFFFFFFF|g1<<32, g2&0xFFFFFFFF|g3<<32
		le.PutUint64(cb[8*i:8*i+8], even>>20&both|odd>>4&(both<<16))
		le.PutUint64(cr[8*i:8*i+8], even&both|odd&both<<16)
		le.PutUint64(luma[:], first>>20&both|first&both<<16)
		le.PutUint64(luma[8:], second>>20&both|second&both<<16)
	}
	for i := 4 * fours; i < len(data)/5; i++ {
		in := data[5*i:]
		low := be.Uint32(in[1:])
		le.PutUint16(cb[2*i:], be.Uint16(in)>>6)
		le.PutUint16(cr[2*i:], uint16(low>>10&ten))
		le.PutUint32(y[4*i:], low>>20&ten|low&ten<<16)
	}
}

// pack422 is the reverse of unpack422, two groups at a time.
func pack422(data, y, cb, cr []byte) {
	be, le := binary.BigEndian, binary.LittleEndian
	group := func(y uint32, cb, cr uint16) uint64 {
		return uint64(cb&ten)<<30 | uint64(y&ten<<20|uint32(cr&ten)<<10|y>>16&ten)
	}
	for len(data) >= 10 {
		if len(y) < 8 || len(cb) < 4 || len(cr) < 4 {
			break // never taken, but it lets the compiler drop the bounds checks below
		}
		g0 := group(le.Uint32(y), le.Uint16(cb), le.Uint16(cr))
		g1 := group(le.Uint32(y[4:]), le.Uint16(cb[2:]), le.Uint16(cr[2:]))
		be.PutUint64(data, g0<<24|g1>>16)
		be.PutUint16(data[8:], uint16(g1))
		data, y = data[10:], y[8:]
		cb, cr = cb[4:], cr[4:]
	}
	if len(data) >= 5 {
		g := group(le.Uint32(y), le.Uint16(cb), le.Uint16(cr))
		data[0] = byte(g >> 32)
		be.PutUint32(data[1:], uint32(g))
	}
}
