package kodi

import (
	"fmt"
	"hash/crc32"
	"math"
	"strings"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/internal/remote"
	"example.com/aspectd/scaler"
)

// lastMoment is how long before a recording's end Kodi has its view mode back. Its
// time may end half a second short of the length that it gives.
const lastMoment = 700 * time.Millisecond

// phase is how far Kodi has come with an item.
type phase uint8

const (
	idle    phase = iota
	opening       // the view mode and the time may still be the last item's
	showing
)

// item is the file or channel that Kodi plays.
type item struct {
	phase    phase
	number   uint32 // counts the items of this session
	openedAt time.Time
	input    string
	live     bool // its time is that of the programme guide, or stands still
	clock    clock
	total    time.Duration

	video scaler.Size
	shape float64 // as Kodi's decoder has it, which is some frames ahead of the screen
	tempo float64 // the speed with its fraction, or 0

	// own is the view mode to give back. It is zero if the item began with one of ours.
	own viewMode
	// current is the one that Kodi had when it was last asked or told.
	current     viewMode
	viewerChose bool
	// keeps4x3 means that the mode "normal" shows a 4:3 frame as it is, and is not set to stretch it.
	keeps4x3 bool
}

// saw takes the view mode that Kodi says it has.
func (i *item) saw(mode viewMode) {
	switch {
	case mode.isOurs():
		i.viewerChose = false
	case i.current == viewMode{}:
		i.own = mode
	case !mode.equals(i.current):
		i.viewerChose = true
	}
	i.current = mode
}

// normalDoes reports whether the mode "normal" makes the same picture as one of ours.
func (i *item) normalDoes(mode viewMode, shape float64) bool {
	const narrow = 1.54 // below this, Kodi treats a frame as 4:3
	return mode.near(neutral, 10*step) && (i.keeps4x3 || shape > narrow)
}

// key tells items apart without their names, which may hold a password.
func (i *item) key() uint32 { return crc32.ChecksumIEEE([]byte(i.input)) }

func (i *item) isEnding(now time.Time) bool {
	hasEnd := !i.live && i.total > 0
	return hasEnd && i.clock.speed > 0 && (i.total-i.clock.position(now)).Abs() < lastMoment
}

func (i *item) playback(lead time.Duration, now time.Time) hal.Playback {
	if i.phase == idle {
		return stopped
	}
	p := hal.Playback{Player: name, State: hal.Paused, Input: i.input, Item: i.number, FromStart: true, Decoded: i.format()}
	switch {
	case i.phase == opening:
	case i.live && i.clock.speed != 0:
		p.State = hal.Playing
	case i.live || i.clock.anchor.at.IsZero():
	case i.clock.isRunning(now):
		p.State, p.Speed = hal.Playing, i.clock.speed
		p.PTS, p.At = remote.Ticks(i.clock.anchor.position), i.clock.anchor.at.Add(-lead)
	default:
		p.PTS, p.At = remote.Ticks(i.clock.position(now)+lead), i.clock.anchor.at
	}
	return p
}

// format is all that Kodi knows of the picture.
func (i *item) format() afd.Format {
	if i.phase != showing || i.video == (scaler.Size{}) || i.shape == 0 {
		return afd.Format{}
	}
	f := afd.Format{Width: i.video.W, Height: i.video.H, AFD: afd.None}
	f.SetShape(int64(math.Round(i.shape*1000)), 1000)
	return f
}

// inputOf returns a name that the demux can open. Kodi keeps a URL's headers after a |.
func inputOf(path string) string {
	if file, isFile := strings.CutPrefix(path, "file://"); isFile || strings.HasPrefix(path, "/") {
		return file
	}
	url, _, _ := strings.Cut(path, "|")
	return url
}

// span is a time as Kodi writes it. Before zero, its parts are negative.
type span struct{ Hours, Minutes, Seconds, Milliseconds int16 }

func (s span) duration() time.Duration {
	return time.Duration(s.Hours)*time.Hour + time.Duration(s.Minutes)*time.Minute +
		time.Duration(s.Seconds)*time.Second + time.Duration(s.Milliseconds)*time.Millisecond
}

// label is a number that Kodi has written for people, as in "1,920" or "1.78".
type label string

// digits returns it without its separators, which differ by region, or 0.
func (l label) digits() (n int) {
	onlyDigits := strings.Map(func(r rune) rune {
		if r < '0' || r > '9' {
			return -1
		}
		return r
	}, string(l))
	_, _ = fmt.Sscanf(onlyDigits, "%d", &n) // it stays 0
	return n
}

// hundredths is for a label with two decimals.
func (l label) hundredths() float64 { return float64(l.digits()) / 100 }

// exactShape returns the shape that Kodi has rounded to two decimals.
func exactShape(rounded float64, video scaler.Size) float64 {
	for _, shape := range []float64{4.0 / 3, 16.0 / 9, 15.0 / 11, 20.0 / 11, float64(video.W) / float64(max(video.H, 1))} {
		if math.Abs(shape-rounded) < 0.0051 {
			return shape
		}
	}
	return rounded
}
