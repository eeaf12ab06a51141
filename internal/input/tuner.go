package input

import (
	"os"
	"path/filepath"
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
	abandoned(now time.Time) bool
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
	t := &Tuner{adapter: &kernelAdapter{number: device.Adapter}, first: device.Demux, last: device.Demux, demux: device.Demux}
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
	case t.adapter.abandoned(now):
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

// kernelAdapter is /dev/dvb/adapterN.
type kernelAdapter struct {
	number int
	users  users
}

func (a *kernelAdapter) decoder(demux int) (linux.DVBDecoder, error) {
	return linux.DVB{Adapter: a.number, Demux: demux}.Decoder()
}

func (a *kernelAdapter) filter(demux int, pid uint16) (filter, error) {
	return linux.OpenDVBFilter(linux.DVB{Adapter: a.number, Demux: demux}, pid)
}

func (a *kernelAdapter) abandoned(now time.Time) bool {
	return a.users.gone(filepath.Dir(linux.DVB{Adapter: a.number}.String()), now)
}

// users finds out from /proc whether another program has an adapter's front end or
// demux open. The driver does not say, and a software player sets no decoder PID.
type users struct {
	link     string // the descriptor by which one was last seen, as /proc/PID/fd/N
	absent   bool
	searched time.Time
}

// gone reports whether there was such a program, and is none now. Other users'
// programs can be seen only with the privilege to trace them.
func (u *users) gone(dir string, now time.Time) bool {
	uses := func(link string) bool {
		target, _ := os.Readlink(link)
		return strings.HasPrefix(target, dir+"/frontend") || strings.HasPrefix(target, dir+"/demux")
	}
	if u.link != "" && !u.absent && uses(u.link) {
		return false
	}
	// A search is dear, so one for a player that has never been seen is rare.
	if since := now.Sub(u.searched); u.absent && since < 700*time.Millisecond || u.link == "" && since < 3*time.Second {
		return u.absent
	}
	u.searched = now
	links, _ := filepath.Glob("/proc/[0-9]*/fd/*")
	own := "/proc/" + strconv.Itoa(os.Getpid()) + "/"
	for _, link := range links {
		if !strings.HasPrefix(link, own) && uses(link) {
			u.link, u.absent = link, false
			return false
		}
	}
	u.absent = u.link != ""
	return u.absent
}
