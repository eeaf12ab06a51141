package sim

import "periph.io/x/conn/v3"

// AttachDevice adds a chip that is on no bus, such as one behind a vendor's SDK,
// and returns a connection to it. Its driver and its model agree on the bytes.
func (b *Board) AttachDevice(role Role, name string, c Chip) conn.Conn {
	b.attach(&part{role: role, model: c})
	return deviceConn{b, role, name, c}
}

type deviceConn struct {
	board *Board
	role  Role
	name  string
	chip  Chip
}

func (c deviceConn) String() string    { return c.name }
func (deviceConn) Duplex() conn.Duplex { return conn.Half }

func (c deviceConn) Tx(w, r []byte) error {
	err := c.board.transact(c.role, len(w), func(n int) { c.chip.Tx(w[:n], r) })
	return c.board.report(Transaction{Role: c.role, Bus: c.name}, w, r, err)
}
