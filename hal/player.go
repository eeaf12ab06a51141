package hal

import (
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/text/enum"
)

// Player reports what the viewer is watching. Neither method may block, and they
// may be called from any goroutine. Whoever made the player closes it.
type Player interface {
	// Playback is called a few times a second, and after each notification.
	Playback() Playback
	// Notify names a function to call when Playback has changed other than by
	// time passing. The function does not block. A player need not call it.
	Notify(func())
}

// Yielder is a Player that places the picture in its own way while the format is not known.
type Yielder interface {
	// Reading tells the player which Playback.Input the demux is reading formats from, or
	// "" for none. It is called a few times a second, and does not block.
	Reading(input string)
}

// Playback is what a player is showing. A player fills in only what it knows. The zero
// value is the same as having no player.
type Playback struct {
	// Player is the player's name, as in "mpv".
	Player string
	State  PlayState
	// Input is the file or URL that is open.
	Input string
	// Program and PID are the programme's number and its video's PID, or 0.
	Program, PID uint16

	// PTS is the presentation time stamp of the picture that is on screen at the time At. It
	// is in 90 kHz ticks, as in the stream. Only its low 33 bits count, so it may be negative.
	PTS int64
	// At is zero if the position is not known.
	At time.Time
	// Speed is how fast PTS runs on from At while playing. Zero means 1.
	Speed float64

	// FromStart says that PTS is not a time stamp. It then counts from the start of the input,
	// as Kodi does, and keeps counting where the stream's time stamps jump. Such a position
	// can be used only in a recording.
	FromStart bool

	// Item counts the times that the player has opened an input, from 1. If it is given,
	// a file that has been replaced is read again only when the player opens it again.
	Item uint32
	// Offset is about how many bytes into a recording the picture on screen is, or 0.
	// It tells apart the parts of a recording whose time stamps repeat.
	Offset int64
	// Decoded is the size and shape of the video as the player decodes it, or zero.
	// It is used, with no AFD, where the input cannot be read.
	Decoded afd.Format
}

// PlayState says whether a player's picture moves.
type PlayState uint8

// A player that is seeking or waiting for data is Paused.
const (
	Playing PlayState = iota
	Paused
	Stopped
)

var playStates = enum.New[PlayState]("play state", "playing", "paused", "stopped")

func (s PlayState) String() string { return playStates.Name(s) }
