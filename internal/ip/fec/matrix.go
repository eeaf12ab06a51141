package fec

import (
	"fmt"
	"strconv"
	"strings"

	"example.com/aspectd/internal/text/enum"
)

// Matrix is L columns by D rows of packets. The zero value is no FEC.
type Matrix struct {
	L, D int
	// ColumnsOnly leaves out the row parity, as level A does.
	ColumnsOnly bool
}

// IsZero reports whether there is no FEC.
func (m Matrix) IsZero() bool { return m.L == 0 }

func (m Matrix) String() string {
	switch {
	case m.IsZero():
		return "off"
	case m.ColumnsOnly:
		return fmt.Sprintf("%dx%d,columns", m.L, m.D)
	}
	return fmt.Sprintf("%dx%d", m.L, m.D)
}

// UnmarshalText reads "off", "10x5" or "10x5,columns". A matrix of fewer than
// four columns can have no row parity, and so gets none.
func (m *Matrix) UnmarshalText(text []byte) error {
	size, option, _ := strings.Cut(enum.Fold(string(text)), ",")
	if size == "off" || size == "none" {
		*m = Matrix{}
		return nil
	}
	columns, rows, _ := strings.Cut(size, "x")
	l, errL := strconv.ParseUint(columns, 10, 15)
	d, errD := strconv.ParseUint(rows, 10, 15)
	goodL := errL == nil && l > 0
	goodD := errD == nil && d > 0
	goodOption := option == "" || strings.HasPrefix(option, "col")
	if !goodL || !goodD || !goodOption {
		return fmt.Errorf("%q is not an FEC matrix: use LxD as in 10x5, 10x5,columns for no row parity, or off", text)
	}
	*m = Matrix{L: int(l), D: int(d), ColumnsOnly: option != "" || l < minSide}
	return nil
}

// minSide is the least D, and the least L that may have row parity.
const minSide = 4

// Limits are the largest matrix that a standard allows for one kind of stream.
type Limits struct {
	Name       string
	L, D, Size int
}

// The limits for each kind of stream.
var (
	ConstantRate = Limits{"ST 2022-2", 20, 20, 100}
	VariableRate = Limits{"ST 2022-3", 50, 50, 256}
	SD           = Limits{"ST 2022-5 for SD", 1020, 255, 1500}
	HD           = Limits{"ST 2022-5 for HD", 1020, 255, 3000}
	ThreeG       = Limits{"ST 2022-5 for 3G", 1020, 255, 6000}
)

// Check returns an error that gives the limits if m is outside them.
func (l Limits) Check(m Matrix) error {
	goodL := m.L >= 1 && m.L <= l.L
	goodD := m.D >= minSide && m.D <= l.D
	switch {
	case m.IsZero():
		return nil
	case !goodL || !goodD || m.L*m.D > l.Size:
		return fmt.Errorf("FEC matrix %dx%d is outside %s: L is 1 to %d, D is %d to %d, and L×D is at most %d",
			m.L, m.D, l.Name, l.L, minSide, l.D, l.Size)
	case m.L < minSide && !m.ColumnsOnly:
		return fmt.Errorf("FEC matrix %v: row parity needs an L of %d or more", m, minSide)
	}
	return nil
}

// LimitsAt returns the limits for an ST 2022-6 flow with the given packets a second.
func LimitsAt(packetRate float64) Limits {
	switch {
	case packetRate < 50_000:
		return SD
	case packetRate < 200_000:
		return HD
	}
	return ThreeG
}
