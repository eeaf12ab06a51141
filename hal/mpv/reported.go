package mpv

import (
	"encoding/json"
	"math"
	"net/url"
	"path/filepath"
	"strings"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/internal/remote"
	"example.com/aspectd/scaler"
)

// observed lists the properties that reportedState follows.
var observed = []string{
	"working-directory", "path", "file-format", "current-tracks/video/src-id", "rebase-start-time", "demuxer-start-time",
	"osd-dimensions", "video-dec-params", "current-tracks/video/demux-par", "video-out-params",
	"speed", "core-idle", "stream-pos", "time-pos",
}

const (
	maxPID = 0x1FFE
	// maxSeconds keeps a time within what float64 and time.Duration hold exactly enough.
	maxSeconds = 1e9
)

// reportedState is what mpv has said of itself. A value that makes no sense counts as unknown.
type reportedState struct {
	folder, path, container string
	track                   int
	item                    uint32  // counts the files that have been started
	offset                  int64   // of the last packet that went to a decoder
	sawStream               bool    // this mpv has played a transport stream
	ended                   bool    // the file is being closed, and its properties go one by one
	rebased                 bool    // time-pos counts from start
	start                   float64 // the file's first time stamp, in seconds

	window, video scaler.Size
	pixelShape    float64

	coded, codedShown scaler.Size
	containerPixel    float64 // the shape of a pixel, if the container gives one

	idle  bool // paused, seeking or waiting for data
	clock frameClock
	news  remote.NewsFilter
}

func (s *reportedState) handleEvent(event ipcMessage, now time.Time) {
	switch event.Event {
	case "start-file":
		s.ended = false
		s.item++
	case "end-file":
		s.ended = true
	case "property-change":
		s.set(event.Name, event.Data, now)
	}
}

func (s *reportedState) set(name string, data json.RawMessage, now time.Time) {
	switch name {
	case "working-directory":
		s.folder = remote.Decode[string](data)
	case "path":
		s.path = remote.Decode[string](data)
	case "file-format":
		s.container = remote.Decode[string](data)
		s.sawStream = s.sawStream || s.isStream()
	case "current-tracks/video/src-id":
		s.track = remote.Decode[int](data)
	case "rebase-start-time":
		s.rebased = remote.Decode[bool](data)
	case "demuxer-start-time":
		s.start = remote.Within(remote.Decode[float64](data), -maxSeconds, maxSeconds)
	case "osd-dimensions":
		s.window = sizeIn(data)
		s.pixelShape = remote.Within(remote.Decode[struct{ Par float64 }](data).Par, 1.0/32, 32)
	case "video-dec-params":
		s.coded, s.codedShown = sizeIn(data), shownSizeIn(data)
	case "current-tracks/video/demux-par":
		s.containerPixel = remote.Within(remote.Decode[float64](data), 1.0/32, 32)
	case "video-out-params":
		s.video = shownSizeIn(data) // a paused frame may be from before its aspect was overridden
	case "speed":
		s.clock.speed = remote.Within(remote.Decode[float64](data), 0.01, 100)
		s.clock.restart()
	case "core-idle":
		s.idle = remote.Decode[bool](data)
		s.clock.restart()
	case "stream-pos":
		s.offset = max(remote.Decode[int64](data), 0)
	case "time-pos":
		seconds := remote.Decode[*float64](data)
		if seconds != nil && math.Abs(*seconds) < maxSeconds {
			s.clock.tick(duration(*seconds), now)
		} else {
			s.clock = frameClock{speed: s.clock.speed}
		}
	}
}

func duration(seconds float64) time.Duration { return time.Duration(seconds * float64(time.Second)) }

func sizeIn(data json.RawMessage) scaler.Size {
	return remote.Usable(remote.Decode[struct{ W, H int }](data))
}

// shownSizeIn returns a video's size in square pixels.
func shownSizeIn(data json.RawMessage) scaler.Size {
	size := remote.Decode[struct{ DW, DH int }](data)
	return remote.Usable(scaler.Size{W: size.DW, H: size.DH})
}

func (s *reportedState) isStream() bool { return s.container == "mpegts" || s.container == "rtp" }

func (s *reportedState) surface() surface {
	isOtherKind := s.container != "" && !s.isStream()
	return surface{window: s.window, video: s.video, pixelShape: s.pixelShape, foreign: s.sawStream && isOtherKind}
}

// format prefers the container's shape to the video's, as mpv does.
func (s *reportedState) format() afd.Format {
	f := afd.Format{Width: s.coded.W, Height: s.coded.H, AFD: afd.None}
	f.SetShape(int64(s.codedShown.W), int64(s.codedShown.H))
	if s.containerPixel > 0 {
		f.SetShape(int64(math.Round(float64(f.Width)*s.containerPixel)), int64(f.Height))
	}
	return f
}

func (s *reportedState) playback(now time.Time) hal.Playback {
	if s.path == "" || s.ended {
		return hal.Playback{Player: "mpv", State: hal.Stopped}
	}
	p := hal.Playback{Player: "mpv", State: hal.Paused, Input: s.input(), Item: s.item + 1, Speed: s.clock.speed}
	if s.coded.W > 0 {
		p.Decoded = s.format()
	}
	if s.container == "mpegts" {
		p.Offset = s.offset
		if s.track > 0 && s.track <= maxPID {
			p.PID = uint16(s.track)
		}
	}
	if s.clock.heardAt.IsZero() {
		return p
	}
	position := s.clock.position
	if s.idle || !s.clock.isRunning(now) {
		// The margin allows for rounding, so that the frame on screen has surely begun.
		position, p.At = position+time.Millisecond, s.clock.heardAt
	} else {
		p.State, p.At = hal.Playing, s.clock.deadline()
	}
	if s.rebased {
		position += duration(s.start)
	}
	p.PTS = remote.Ticks(position)
	return p
}

// input returns the URL or the absolute path that mpv has open.
func (s *reportedState) input() string {
	path, isFile := strings.CutPrefix(s.path, "file://")
	if decoded, err := url.PathUnescape(path); isFile && err == nil {
		path = decoded
	}
	isURL := !isFile && strings.Contains(path, "://")
	if isURL || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join("/", s.folder, path)
}

func (s *reportedState) isNews(now time.Time) bool { return s.news.IsNews(s.playback(now), maxDrift) }
