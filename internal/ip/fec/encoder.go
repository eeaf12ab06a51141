package fec

import (
	"encoding/binary"
	"time"
)

// Scheme is the FEC that a sender adds.
type Scheme struct {
	Standard Standard
	Matrix
	// MaxLatency and MaxBitRate are announced by the ST 2022-3 header alone.
	MaxLatency time.Duration
	MaxBitRate int64
}

// Encoder makes the FEC packets for matrices that follow one another without overlap. A
// row's parity is sent after its last packet. The columns' parity is spread evenly over the
// next matrix, so that one burst of loss does not take both a packet and its parity.
type Encoder struct {
	scheme Scheme
	emit   func(port uint16, packet []byte) error

	position  int    // where the next media packet goes in the matrix
	expected  uint16 // the sequence number that it should have
	row       Packet
	columns   []Packet
	finished  []Packet  // the columns of the previous matrix
	unsent    int       // how many of finished, at its end, are still to be sent
	sequence  [2]uint16 // the next sequence numbers of the column and row streams
	timestamp uint32
	buffer    []byte
}

// NewEncoder returns an encoder that gives each FEC packet to emit, with
// ColumnPort or RowPort. The matrix must have passed [Limits.Check].
func NewEncoder(scheme Scheme, emit func(port uint16, packet []byte) error) *Encoder {
	return &Encoder{scheme: scheme, emit: emit, columns: make([]Packet, scheme.L), finished: make([]Packet, scheme.L)}
}

// Add protects the next RTP packet, which has just been sent.
func (e *Encoder) Add(packet []byte) error {
	l, d := e.scheme.L, e.scheme.D
	sequence := binary.BigEndian.Uint16(packet[2:])
	if sequence != e.expected {
		e.position = 0 // a matrix cannot span a gap
	}
	e.expected = sequence + 1
	column := e.position % l
	e.timestamp = binary.BigEndian.Uint32(packet[4:])
	if e.position < l {
		e.begin(&e.columns[column], packet, l, d)
	}
	e.columns[column].Add(packet)

	if !e.scheme.ColumnsOnly {
		if column == 0 {
			e.begin(&e.row, packet, 1, l)
		}
		e.row.Add(packet)
		if column == l-1 {
			if err := e.send(&e.row, RowPort); err != nil {
				return err
			}
		}
	}
	if e.unsent > 0 && e.position%d == 0 {
		if err := e.sendColumn(); err != nil {
			return err
		}
	}
	e.position++
	if e.position == l*d {
		e.position, e.unsent = 0, l
		e.columns, e.finished = e.finished, e.columns
	}
	return nil
}

// Unfilled returns how many more packets would complete the present matrix.
func (e *Encoder) Unfilled() int {
	size := e.scheme.L * e.scheme.D
	return (size - e.position) % size
}

// Flush sends the parity that is still due. The columns of an unfinished matrix get none.
func (e *Encoder) Flush() error {
	for e.unsent > 0 {
		if err := e.sendColumn(); err != nil {
			return err
		}
	}
	return nil
}

// begin empties p, for a row or column whose first member is the packet first.
func (e *Encoder) begin(p *Packet, first []byte, offset, na int) {
	p.Set(&Parity{})
	p.Standard = e.scheme.Standard
	p.SNBase = binary.BigEndian.Uint16(first[2:])
	p.Offset, p.NA = offset, na
}

func (e *Encoder) sendColumn() error {
	e.unsent--
	return e.send(&e.finished[e.scheme.L-1-e.unsent], ColumnPort)
}

func (e *Encoder) send(p *Packet, port uint16) error {
	sequence := &e.sequence[port/RowPort]
	b, payloadType := e.buffer[:0], p.Standard.PayloadType()
	if p.Standard == ST2022_5 {
		b = p.appendPart5(appendRTPHeader(b, 0, payloadType, *sequence, e.timestamp, 0))
	} else {
		b = appendRTPHeader(b, p.flags, p.markerAndType&markerBit|payloadType, *sequence, e.timestamp, 0)
		b = p.appendPart1(b, port == RowPort)
	}
	if p.Standard == ST2022_3 {
		b = appendExtension(b, e.scheme.MaxLatency, e.scheme.MaxBitRate)
	}
	*sequence++
	b = append(b, p.payload...)
	e.buffer = b
	return e.emit(port, b)
}
