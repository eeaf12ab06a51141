package gen

// What a stream says of its format (ETSI TS 101 154 annex B, EN 301 775).
//
//	AFD       "DTG1" | 0 | 1 | 000001 | 1111 | code 4
//	bar data  "GA94" | 06 | flags 4 | 1111 | 11 | line or pixel 14 | 11 | line or pixel 14
//	WSS       C4 | 2C | 11 | field 1 | line 5 | b0..b13 | 11 | stuffing

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/media/bardata"
	"example.com/aspectd/wss"
)

// UserData returns the AFD and bar data of a progressive picture, each from its
// identifier on. Every codec carries the same bytes.
func UserData(f afd.Format) [][]byte {
	var blocks [][]byte
	if f.AFD < afd.None {
		blocks = append(blocks, append([]byte("DTG1\x41"), 0xF0|byte(f.AFD)))
	}
	if bars := bardata.From(f.Bars, f.Width, f.Height, false); bars.Flags != 0 {
		const markers = 0xC000
		block := append([]byte("GA94\x06"), byte(bars.Flags)|0x0F)
		block = binary.BigEndian.AppendUint16(block, markers|bars.First)
		blocks = append(blocks, binary.BigEndian.AppendUint16(block, markers|bars.Second))
	}
	return blocks
}

// vbiHeaderLen is the length of the PES header's optional part, which EN 301 775
// fixes so that data units never span transport packets.
const vbiHeaderLen = 0x24

// vbiData returns the PES payload that carries mode and fills one transport packet.
func vbiData(mode wss.Mode) []byte {
	const (
		ebuData      = 0x10 // data_identifier
		wssUnit      = 0xC4 // data_unit_id
		unitLen      = 0x2C
		field1Line23 = 0xF7
	)
	data := bytes.Repeat([]byte{0xFF}, 1+3*(2+unitLen))
	copy(data, []byte{ebuData, wssUnit, unitLen, field1Line23, bits.Reverse8(byte(mode)), 0x03})
	for unit := 1 + 2 + unitLen; unit < len(data); unit += 2 + unitLen {
		data[unit+1] = unitLen // a stuffing unit
	}
	return data
}
