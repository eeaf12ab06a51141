package sii9022

import "fmt"

const (
	regSyncMethod = 0x60
	regSyncEnable = 0x63

	embeddedSync = 0x80 // in regSyncMethod
	ycMux        = 0x20 // in regSyncMethod: luma and chroma share one 8-bit bus, as in BT.656
	syncEnable   = 0x40 // in regSyncEnable: it starts the extraction of embedded sync, or the DE generator
)

// syncSetUp is how the board's own code has told the chip to find the picture in
// its input. A write of the InfoFrame spoils it.
type syncSetUp struct {
	Method byte `json:"method"`
	Enable byte `json:"enable"`
}

// writes lists the transfers that put the set-up back, each a register and its value. It
// restarts the extraction of embedded sync as the maker's driver does: it turns both
// bits off, and then each on.
func (s syncSetUp) writes() (list [][]byte) {
	if s.Method&embeddedSync != 0 {
		list = append(list, []byte{regSyncMethod, s.Method &^ embeddedSync}, []byte{regSyncEnable, s.Enable &^ syncEnable})
	}
	if s.Method&(embeddedSync|ycMux) != 0 {
		list = append(list, []byte{regSyncMethod, s.Method})
	}
	if s.Enable != 0 {
		list = append(list, []byte{regSyncEnable, s.Enable})
	}
	return list
}

func (d *Dev) readSync() (syncSetUp, error) {
	var registers [regSyncEnable - regSyncMethod + 1]byte
	if err := d.dev.Tx([]byte{regSyncMethod}, registers[:]); err != nil {
		return syncSetUp{}, fmt.Errorf("reading the sync set-up: %w", err)
	}
	return syncSetUp{Method: registers[0], Enable: registers[regSyncEnable-regSyncMethod]}, nil
}

func (d *Dev) restoreSync(s syncSetUp) error {
	for _, write := range s.writes() {
		if err := d.dev.Tx(write, nil); err != nil {
			return fmt.Errorf("restoring the sync set-up: %w", err)
		}
	}
	return nil
}
