package hal

import "example.com/aspectd/scaler"

// Resizer is a device that was told the size of the output when it was opened.
type Resizer interface {
	// Resize gives the output's new size. It is called as a write is, from the
	// device's own goroutine, and a write for that size follows. An error is a
	// fault, and Resize is then called again before the next write.
	Resize(scaler.Size) error
}
