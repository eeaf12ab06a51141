package mpegts

import "example.com/aspectd/internal/media"

// CarriesTable reports whether a PID that Filter returned is wanted for a table,
// and so has a low bit rate. Call it from the goroutine that calls Filter.
func (d *Demux) CarriesTable(pid media.PID) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	s := d.stream(pid)
	return s.sections != nil && !s.listed
}
