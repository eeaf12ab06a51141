package fec

import (
	"bytes"
	"encoding/hex"
	"strings"
	"testing"
	"time"
)

func unhex(text string) []byte {
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return data
}

// members is one column of a 1 by 4 matrix, across the wrap. Their parity is
// worked out below from the header diagrams, not by the encoder.
var members = [][]byte{
	unhex("80 21 fffe 00000001 00000007 01"),
	unhex("80 a1 ffff 00000002 00000007 0210"),
	unhex("a0 21 0000 00000004 00000007 042001"),
	unhex("80 22 0001 00000008 00000007 08400203"),
}

var parities = map[Standard]string{
	ST2022_1: "a0 e0 0000 00000008 00000000  fffe 0004 83 000000 0000000f 00 01 04 00  0f700303",
	// 1 s is 100 units, and 20 Mbit/s is 20 × 10² units.
	ST2022_3: "a0 e0 0000 00000008 00000000  fffe 0004 83 000000 0000000f 80 01 04 00 1900 2880  0f700303",
	ST2022_5: "80 63 0000 00000008 00000000  20 83 fffe 0000000f 0004 0000 0040 0100  0f700303",
}

func TestWireFormat(t *testing.T) {
	for standard, text := range parities {
		var sent []byte
		scheme := Scheme{standard, Matrix{L: 1, D: 4, ColumnsOnly: true}, time.Second, 20_000_000}
		e := NewEncoder(scheme, func(_ uint16, packet []byte) error {
			sent = append(sent, packet...)
			return nil
		})
		for _, m := range members {
			_ = e.Add(m)
		}
		if _ = e.Flush(); !bytes.Equal(sent, unhex(text)) {
			t.Errorf("%v: sent %x", standard, sent)
		}
		for lost, want := range members {
			var p Packet
			if err := p.Unmarshal(unhex(text)); err != nil || p.Standard != standard || p.SNBase != 0xFFFE || p.Offset != 1 || p.NA != 4 {
				t.Fatalf("%v: read %+v, %v", standard, p, err)
			}
			for i, m := range members {
				if i != lost {
					p.Add(m)
				}
			}
			if got, ok := p.AppendRemainder(nil, p.SNBase+uint16(lost), 7); !ok || !bytes.Equal(got, want) {
				t.Errorf("%v: rebuilt %x, want %x", standard, got, want)
			}
		}
	}
}

func TestParityOfOtherPacketsLeavesNoPacket(t *testing.T) {
	var p Packet
	_ = p.Unmarshal(unhex(parities[ST2022_1]))
	p.Add(members[1])
	p.Add(members[2])
	p.Add(unhex("80 22 0001 00000008 00000007 08400299"))
	if got, ok := p.AppendRemainder(nil, 0, 0); ok {
		t.Errorf("rebuilt %x", got)
	}
}

// ST 2022-1 has a column's parity come from L to L×D packets after its last member.
func TestColumnsAreSentInTime(t *testing.T) {
	for _, m := range []Matrix{{L: 4, D: 4}, {L: 20, D: 5}, {L: 5, D: 20}, {L: 1, D: 4, ColumnsOnly: true}} {
		sent, columns := 0, 0
		e := NewEncoder(Scheme{Matrix: m}, func(port uint16, packet []byte) error {
			var p Packet
			_ = p.Unmarshal(packet)
			after := sent - int(p.SNBase) - (p.NA-1)*p.Offset
			if port == RowPort && after != 0 || port == ColumnPort && (after < m.L || after > m.L*m.D) {
				t.Errorf("%v: parity from %d to port +%d comes %d packets after", m, p.SNBase, port, after)
			}
			columns += int(RowPort-port) / ColumnPort
			return nil
		})
		for ; sent < 3*m.L*m.D; sent++ {
			_ = e.Add(appendRTPHeader(nil, 0, 33, uint16(sent), 0, 0))
		}
		if columns != 2*m.L {
			t.Errorf("%v: %d columns", m, columns)
		}
	}
}

func TestMatrix(t *testing.T) {
	for text, want := range map[string]string{"10x5": "10x5", "10 X 5": "10x5", "10:5,col": "10x5,columns", "2x8": "2x8,columns", "none": "off", "10": "", "0x4": "", "4x4,rows": ""} {
		var m Matrix
		if err := m.UnmarshalText([]byte(text)); (err != nil) != (want == "") || err == nil && m.String() != want {
			t.Errorf("%q gives %v, %v", text, m, err)
		}
	}
	for _, c := range []struct {
		limits Limits
		m      Matrix
		ok     bool
	}{
		{ConstantRate, Matrix{L: 20, D: 5}, true}, {ConstantRate, Matrix{L: 11, D: 10}, false}, {ConstantRate, Matrix{L: 5, D: 3}, false},
		{VariableRate, Matrix{L: 50, D: 5}, true}, {VariableRate, Matrix{L: 3, D: 5}, false},
		{LimitsAt(24_550), Matrix{L: 375, D: 4}, true}, {LimitsAt(24_550), Matrix{L: 376, D: 4}, false},
		{LimitsAt(134_925), Matrix{L: 750, D: 4}, true}, {LimitsAt(134_925), Matrix{L: 751, D: 4}, false},
		{LimitsAt(269_804), Matrix{L: 1020, D: 5}, true}, {ThreeG, Matrix{L: 1021, D: 4}, false}, {ThreeG, Matrix{L: 4, D: 256}, false},
	} {
		if err := c.limits.Check(c.m); (err == nil) != c.ok {
			t.Errorf("%s, %v: %v", c.limits.Name, c.m, err)
		}
	}
}

func FuzzPacket(f *testing.F) {
	for _, text := range parities {
		f.Add(unhex(text), members[0])
	}
	f.Fuzz(func(t *testing.T, datagram, member []byte) {
		var p Packet
		if p.Unmarshal(bytes.Clone(datagram)) != nil || len(member) < rtpHeaderSize {
			return
		}
		if p.Offset < 1 || p.NA < 1 {
			t.Fatalf("took %+v", p)
		}
		before, ok := p.AppendRemainder(nil, 0, 0)
		p.Add(member)
		p.Add(member)
		if after, _ := p.AppendRemainder(nil, 0, 0); ok && !bytes.Equal(before, after) {
			t.Errorf("adding a packet twice changed %x to %x", before, after)
		}
	})
}
