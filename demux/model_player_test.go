package demux_test

import (
	"cmp"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/demux"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/media"
)

// recordings have a wrap, a jump, and two halves whose time stamps repeat.
var recordings = sync.OnceValue(func() []multiplex {
	return []multiplex{
		newMultiplex(1, 300, media.Wrap-4*media.Second),
		newMultiplex(2, 150, 3600*media.Second, 60*media.Second),
		newMultiplex(3, 150, media.Second, media.Second),
	}
})

// theirs is the format of a video that only the player can read.
var theirs = afd.Format{Width: 640, Height: 360, Aspect: afd.Aspect16x9, AFD: afd.None}

// desk is a player of recordings, such as mpv.
type desk struct {
	viewing
	*rig
	player  *fakePlayer
	folder  string
	chatty  bool // it reports every frame, and not only its moves
	item    uint32
	input   string // empty while it is stopped
	program int

	content int // an index of recordings, or -1 for one that we cannot read
	written int // bytes of it
	last    int // the last frame that is safely there
}

func TestRandomMovesOfAPlayer(t *testing.T) {
	folder := t.TempDir()
	verbs := []verb{resume, pause, seek, seek, speed, tune, stop, standby, next, unreadable, grow, replace}
	explore(t, verbs, func(_ *testing.T, variant int) world {
		d := &desk{player: new(fakePlayer), folder: folder, chatty: variant == 1}
		d.player.playback.Store(new(hal.Playback))
		return d
	})
}

func (d *desk) config() demux.Config { return demux.Config{Input: demux.FromPlayer, Player: d.player} }

func (d *desk) begin(r *rig) {
	d.rig = r
	d.load("a.ts", 0)
	d.report()
}

// load has the player open a recording, which may be only partly written.
func (d *desk) load(name string, n int) {
	d.content = n % len(recordings())
	data := recordings()[d.content].bytes()
	d.written = len(data) / (1 + n/3%3)
	d.open(name, data[:d.written])
	d.noteWritten()
}

// open renames a new file over any old one.
func (d *desk) open(name string, data []byte) {
	d.input = filepath.Join(d.folder, name)
	check(os.WriteFile(d.input+".new", data, 0o600))
	check(os.Rename(d.input+".new", d.input))
	d.item++
	d.viewing, d.program = viewing{speed: 1}, 1
}

// noteWritten keeps the player from the last frames, which are not known until more has come.
func (d *desk) noteWritten() {
	m := recordings()[d.content]
	for d.last = 0; d.last+4 < len(m) && m[d.last+4].offset < int64(d.written); {
		d.last++
	}
}

func (d *desk) isReadable() bool { return d.input != "" && d.content >= 0 }

func (d *desk) do(m move) {
	switch m.verb {
	case tune:
		d.program = 3 - d.program
	case stop:
		d.input = ""
	case standby:
		d.Standby(m.n%2 == 0)
	case next:
		d.load(string(rune('a'+d.item%2))+".ts", m.n)
	case replace:
		d.load(filepath.Base(cmp.Or(d.input, "a.ts")), m.n)
	case unreadable:
		d.open("c.ts", make([]byte, 5000))
		d.content = -1
	case grow:
		d.grow(m.n)
	default:
		d.steer(m, 0, d.last)
	}
	d.report()
}

func (d *desk) grow(n int) {
	if !d.isReadable() {
		return
	}
	rest := recordings()[d.content].bytes()[d.written:]
	file := must(os.OpenFile(d.input, os.O_APPEND|os.O_WRONLY, 0))
	d.written += must(file.Write(rest[:min(5000+50*n, len(rest))]))
	check(file.Close())
	for range 7 { // the time that it may take to notice
		d.tick()
	}
	d.noteWritten()
}

func (d *desk) report() {
	switch {
	case d.input == "":
		d.player.open("", hal.Playback{State: hal.Stopped})
	case d.content < 0:
		d.player.open(d.input, hal.Playback{Item: d.item, Decoded: theirs, At: time.Now()})
	default:
		m := recordings()[d.content]
		p := d.playback(m)
		p.Item, p.PID, p.Offset = d.item, videoPID(d.program), m[d.frame].offset+1
		d.player.open(d.input, p)
	}
}

func (d *desk) tick() {
	time.Sleep(frame)
	if d.advance(0, d.last) || d.chatty {
		d.report()
	}
}

func (d *desk) allows(got afd.Format) string {
	switch {
	case d.input == "":
		return withNoAFD(got)
	case d.content < 0:
		return exactly(got, theirs, 0, 0)
	}
	return exactly(got, recordings()[d.content][d.frame].formats[d.program], d.frame, d.program)
}
