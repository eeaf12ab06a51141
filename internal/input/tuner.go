package input

import (
	"strconv"
	"strings"
	"sync"
	"time"

	"example.com/aspectd/hal"
	"example.com/aspectd/hal/linux"
)

const (
	// maxDemuxes is how many of an adapter's demuxes are looked at.
	maxDemuxes = 32
	// askInterval keeps a busy caller from asking the driver more often than it need.
	askInterval = 200 * time.Millisecond
	// stillSTC is how far the decoder's clock may move, in ticks, and count as paused.
	stillSTC = 90
)

// adapter is the kernel's side of a DVB adapter.
type adapter interface {
	decoder(demux int) (linux.DVBDecoder, error)
	filter(demux int, pid uint16) (filter, error)
	// abandoned reports whether another program was using the adapter, and none is now.
	// Decoder says whether it has fed a hardware decoder.
	abandoned(now time.Time, decoder bool) bool
}

// Tuner watches the box's own decoder, which is the player of a dvb:// input.
type Tuner struct {
	adapter     adapter
	first, last int // the demuxes that may feed it

	mu       sync.Mutex
	askedAt  time.Time
	decoders []linux.DVBDecoder // by demux, from first
	demux    int
	guessed  bool // demux is one of several that had a PID at the start
	decoded  bool // there has been a PID
	playback hal.Playback
}

// NewTuner returns the Tuner of a dvb:// URL, or nil for any other name. It opens nothing.
func NewTuner(name string) *Tuner {
	device, err := linux.ParseDVB(name)
	if err != nil || Scheme(name) != "dvb" {
		return nil
	}
	t := &Tuner{adapter: newKernelAdapter(device.Adapter), first: device.Demux, last: device.Demux, demux: device.Demux}
	if _, rest, _ := strings.Cut(name, "://"); !strings.Contains(strings.Trim(strings.TrimPrefix(rest, "/dev/dvb"), "/ "), "/") {
		t.last = maxDemuxes - 1 // the URL names no demux
	}
	return t
}

// Playback returns the decoder's video PID and clock, as far as the driver gives them.
func (t *Tuner) Playback() hal.Playback {
	t.mu.Lock()
	defer t.mu.Unlock()
	now := time.Now()
	if now.Sub(t.askedAt) < askInterval {
		return t.playback
	}
	t.askedAt = now
	decoder, was := t.choose(), t.playback
	t.playback = hal.Playback{Player: "the decoder on demux" + strconv.Itoa(t.demux), PID: decoder.PID}
	t.decoded = t.decoded || decoder.PID != 0
	switch {
	case t.adapter.abandoned(now, t.decoded):
		t.playback = hal.Playback{State: hal.Stopped}
	case t.decoded && decoder.PID == 0:
		t.playback.State = hal.Stopped
	case decoder.STC != 0:
		t.playback.PTS, t.playback.At = decoder.STC, time.Now()
		if moved := decoder.STC - was.PTS; max(moved, -moved) <= stillSTC {
			t.playback.State = hal.Paused
		}
	}
	return t.playback
}

// choose finds the demux that feeds the decoder. A demux may keep a PID that is no
// longer in use, so the one that changed last wins, and then one that has a clock.
func (t *Tuner) choose() linux.DVBDecoder {
	was := t.decoders
	t.decoders = nil
	var best linux.DVBDecoder
	bestScore, from, candidates := 0, t.demux, 0
	for demux := t.first; demux <= t.last; demux++ {
		decoder, err := t.adapter.decoder(demux)
		if err != nil {
			break
		}
		i := len(t.decoders)
		if t.decoders = append(t.decoders, decoder); decoder.PID == 0 {
			continue
		}
		changed := i < len(was) && was[i].PID != decoder.PID
		candidates++
		if score := rank(changed, decoder.STC != 0, demux == from); score > bestScore {
			best, bestScore, t.demux = decoder, score, demux
			t.guessed = t.guessed && !changed
		}
	}
	t.guessed = t.guessed || len(was) == 0 && candidates > 1
	if len(t.decoders) == 0 { // unplugged: what comes back may have another kind of player
		t.decoded, t.demux = false, t.first
	}
	return best
}

// rank scores a list of merits, of which each outweighs all that follow.
func rank(merits ...bool) int {
	score := 1
	for _, merit := range merits {
		if score *= 2; merit {
			score++
		}
	}
	return score
}

// current returns the demux to read.
func (t *Tuner) current() int {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.demux
}

// heard is told whether the demux delivered anything. A guess that did not gives
// way to the next demux that has a PID.
func (t *Tuner) heard(anything bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.guessed = t.guessed && !anything; !t.guessed {
		return
	}
	for step := range t.decoders {
		if i := (t.demux - t.first + step + 1) % len(t.decoders); t.decoders[i].PID != 0 {
			t.demux = t.first + i
			return
		}
	}
}
