package ts

import "bytes"

// Packets lie 188 bytes apart, or 192 with a time stamp before each (Blu-ray,
// AVCHD), or 204 with Reed-Solomon parity after each.
const (
	StampedSize = 192
	ParitySize  = 204

	lockRun   = 5 // this many packets in a row prove sync
	relockRun = 3 // this many are enough after damage, at the spacing already known

	// huntWindow is how far past a sync byte the proof may have to look.
	huntWindow = lockRun*ParitySize + HeaderSize
	huntBuffer = 8 << 10
)

// Handler takes what an Aligner finds.
type Handler interface {
	// Packet is given each packet, which is valid only during the call.
	Packet(*Packet)
	// SyncLost says that the next packet was not where it should be.
	SyncLost()
}

// RunHandler is a Handler that may deal with several packets at once.
type RunHandler interface {
	Handler
	// Run is called in place of Packet. It takes the packet at the start of b and
	// any number of those that follow at that spacing, whose sync bytes it must
	// check, and returns how many it took.
	Run(b []byte, spacing int) int
}

// Aligner finds the packets in bytes that come in pieces of any size. Once in
// sync it hands on each packet as soon as its last byte is written.
type Aligner struct {
	handler Handler
	runs    RunHandler // handler again, if it is a RunHandler
	spacing int        // 0 until sync is first found
	locked  bool
	padding int    // bytes still to pass over before the next packet
	held    []byte // part of a packet or, out of sync, what is still to search
	skipped int64
}

// NewAligner returns an Aligner that calls h.
func NewAligner(h Handler) *Aligner {
	runs, _ := h.(RunHandler)
	return &Aligner{handler: h, runs: runs, held: make([]byte, 0, huntBuffer)}
}

// AssumeSync says, before the first Write, that the bytes are 188-byte packets from
// the start. The first is then handed on without waiting for others to prove it.
func (a *Aligner) AssumeSync() { a.spacing, a.locked = PacketSize, true }

// Spacing returns 188, 192 or 204, or 0 if no packet has been found.
func (a *Aligner) Spacing() int { return a.spacing }

// Skipped counts the bytes that were passed over in search of sync.
func (a *Aligner) Skipped() int64 { return a.skipped }

// Write takes the next bytes. It never fails.
func (a *Aligner) Write(b []byte) (int, error) {
	size := len(b)
	for len(b) > 0 {
		if a.locked && len(a.held) == 0 {
			b = a.deliver(b)
		}
		room := huntBuffer
		if a.locked {
			room = PacketSize
		}
		n := min(room-len(a.held), len(b))
		a.held = append(a.held, b[:n]...)
		b = b[n:]
		a.drain(false)
	}
	return size, nil
}

// Flush says that what follows, if anything, does not join on to what came
// before. Whole packets that were too few to prove sync are handed on, and part
// of a packet is dropped.
func (a *Aligner) Flush() {
	a.drain(true)
	a.held, a.padding = a.held[:0], 0
}

// drain hands on the packets among the held bytes, finding sync as often as it has to.
func (a *Aligner) drain(final bool) {
	rest := a.held
	for {
		if !a.locked {
			rest = a.hunt(rest, final)
		}
		if !a.locked {
			break // it will take more bytes to find sync
		}
		rest = a.deliver(rest)
		if a.locked {
			break // less than a packet is left
		}
	}
	a.held = a.held[:copy(a.held, rest)]
}

// deliver hands on packets until b or sync runs out, and returns the rest.
func (a *Aligner) deliver(b []byte) []byte {
	for {
		n := min(a.padding, len(b))
		a.padding -= n
		b = b[n:]
		if len(b) > 0 && b[0] != SyncByte {
			a.locked = false
			a.handler.SyncLost()
			return b
		}
		if len(b) < PacketSize {
			return b
		}
		taken := 1
		if a.runs != nil {
			taken = a.runs.Run(b, a.spacing)
		} else {
			a.handler.Packet((*Packet)(b))
		}
		a.padding = a.spacing - PacketSize
		b = b[(taken-1)*a.spacing+PacketSize:]
	}
}

// hunt searches b for sync. It returns b from the first packet, or from the point at which
// more bytes are needed to tell.
func (a *Aligner) hunt(b []byte, final bool) []byte {
	for {
		i := bytes.IndexByte(b, SyncByte)
		if i < 0 {
			i = len(b)
		}
		a.skipped += int64(i)
		b = b[i:]
		awaitsProof := len(b) < huntWindow && !final
		if len(b) < PacketSize || awaitsProof {
			return b
		}
		if spacing := a.spacingAt(b); spacing != 0 {
			a.spacing, a.locked = spacing, true
			return b
		}
		a.skipped++
		b = b[1:]
	}
}

// spacingAt returns the spacing of the packets that start at b, or 0.
func (a *Aligner) spacingAt(b []byte) int {
	for _, spacing := range [...]int{PacketSize, StampedSize, ParitySize} {
		run := lockRun
		if spacing == a.spacing {
			run = relockRun
		}
		// Near the end of the input a short run has to be enough. But if there has never been
		// sync and other data came first, this is more likely a stray 0x47.
		short := len(b) < (run-1)*spacing+HeaderSize
		if short && a.spacing == 0 && a.skipped > HeaderSize {
			continue
		}
		if startsRun(b, spacing, run) && !isImpostor(b, spacing, run) {
			return spacing
		}
	}
	return 0
}

// startsRun reports whether run packets start at b, as far as b goes.
func startsRun(b []byte, spacing, run int) bool {
	for i := 0; i < run*spacing && i+HeaderSize <= len(b); i += spacing {
		if !StartsPacket(b[i:]) {
			return false
		}
	}
	return true
}

// isImpostor reports whether the 0x47 that recurs at b is the low byte of a PID,
// or one of the slowly changing bytes of a time stamp, next to the true sync byte.
func isImpostor(b []byte, spacing, run int) bool {
	switch {
	case len(b) < huntWindow:
		return false
	case startsRun(b[spacing-2:], spacing, run): // the sync byte is two bytes before a PID's low byte
		return true
	case spacing != StampedSize:
		return false
	}
	return startsRun(b[3:], spacing, run) || startsRun(b[4:], spacing, run)
}
