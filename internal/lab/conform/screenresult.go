package conform

// CaptureDetails describes a recording of a receiver's screen.
type CaptureDetails struct {
	// Incomplete is set if a card was there but could not be judged.
	Incomplete bool `json:"incomplete"`
}

func (c *CaptureDetails) basis() string { return "Judged on a recording of the receiver's screen." }

// Seen is what a capture shows of one step.
type Seen struct{}
