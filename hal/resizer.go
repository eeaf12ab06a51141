package hal

import "example.com/aspectd/scaler"

// Resizer is a device that must be told when the size of the output changes.
type Resizer interface {
	// Resize gives the output's new size. Like a write, it is called from the device's own
	// goroutine. A write for the new size follows. An error counts as a fault, and Resize
	// is then called again before the next write.
	Resize(scaler.Size) error
}
