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

// endMargin is how long before a recording's end Kodi gets its view mode back. Its
// position may end half a second short of the length that it gives.
const endMargin = 700 * time.Millisecond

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
	clock    steppedClock
	total    time.Duration

	video scaler.Size
	shape float64 // as Kodi's decoder has it, which is some frames ahead of the screen
	tempo float64 // the speed with its fraction, or 0

	// own is the view mode to give back. It is zero if the item began with one of ours.
	own viewMode
	// current is the view mode that Kodi had when it was last asked or told.
	current viewMode
	// viewerChose means that the viewer has changed the view mode during this item.
	viewerChose bool
	// keeps4x3 means that the mode "normal" shows a 4:3 frame as it is, and is not set to stretch it.
	keeps4x3 bool
}

// noteViewMode takes the view mode that Kodi says it has.
func (i *item) noteViewMode(mode viewMode) {
	switch {
	case mode.isOurs():
		i.viewerChose = false
	case i.current == viewMode{}: // the first mode seen is the one that the item began with
		i.own = mode
	case !mode.equals(i.current):
		i.viewerChose = true
	}
	i.current = mode
}

// normalSuffices reports whether the mode "normal" makes the same picture as one of ours.
func (i *item) normalSuffices(mode viewMode, shape float64) bool {
	const narrow = 1.54 // below this, Kodi treats a frame as 4:3
	return mode.near(neutral, 10*precision) && (i.keeps4x3 || shape > narrow)
}

// key tells items apart without their names, which may hold a password.
func (i *item) key() uint32 { return crc32.ChecksumIEEE([]byte(i.input)) }

// isEnding reports whether a recording is about to play to its end.
func (i *item) isEnding(now time.Time) bool {
	hasEnd := !i.live && i.total > 0
	remaining := i.total - i.clock.position(now)
	return hasEnd && i.clock.speed > 0 && remaining.Abs() < endMargin
}

// playback describes the item to the demux, with a position that is ahead of Kodi's by lead.
func (i *item) playback(lead time.Duration, now time.Time) hal.Playback {
	if i.phase == idle {
		return stopped
	}
	p := hal.Playback{Player: name, State: hal.Paused, Input: i.input, Item: i.number, FromStart: true, Decoded: i.format()}
	switch {
	case i.phase == opening: // no position yet
	case i.live && i.clock.speed != 0:
		p.State = hal.Playing
	case i.live || i.clock.anchor.at.IsZero(): // paused, at no known position
	case i.clock.isRunning(now):
		p.State, p.Speed = hal.Playing, i.clock.speed
		p.PTS, p.At = remote.Ticks(i.clock.anchor.position), i.clock.anchor.at.Add(-lead)
	default:
		p.PTS, p.At = remote.Ticks(i.clock.position(now)+lead), i.clock.anchor.at
	}
	return p
}

// format returns the picture's size and shape. Kodi knows no AFD.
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

// rpcTime is a time as Kodi writes it. Before zero, its parts are negative.
type rpcTime struct{ Hours, Minutes, Seconds, Milliseconds int16 }

func (s rpcTime) duration() time.Duration {
	return time.Duration(s.Hours)*time.Hour + time.Duration(s.Minutes)*time.Minute +
		time.Duration(s.Seconds)*time.Second + time.Duration(s.Milliseconds)*time.Millisecond
}

// infoLabel is a number that Kodi has written for people, as in "1,920" or "1.78".
type infoLabel string

// digits returns the number that the digits alone make, or 0. Separators differ by region.
func (l infoLabel) digits() (n int) {
	onlyDigits := strings.Map(func(r rune) rune {
		if r < '0' || r > '9' {
			return -1
		}
		return r
	}, string(l))
	_, _ = fmt.Sscanf(onlyDigits, "%d", &n) // on failure, n stays 0
	return n
}

// hundredths returns the value of a label that has two decimals.
func (l infoLabel) hundredths() float64 { return float64(l.digits()) / 100 }

// exactShape returns the shape that Kodi has rounded to two decimals.
func exactShape(rounded float64, video scaler.Size) float64 {
	const rounding = 0.0051
	squarePixels := float64(video.W) / float64(max(video.H, 1))
	for _, shape := range []float64{4.0 / 3, 16.0 / 9, 15.0 / 11, 20.0 / 11, squarePixels} {
		if math.Abs(shape-rounded) < rounding {
			return shape
		}
	}
	return rounded
}
