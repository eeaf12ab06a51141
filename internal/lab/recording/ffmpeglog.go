package recording

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/ffmpeg"
)

const (
	maxStreams    = 256
	maxComplaints = 5
)

// FFmpeg describes its input only in its log. Asking ffprobe would mean reading a pipe or a live stream twice.
var (
	inputLine    = regexp.MustCompile(`^Input #0, (\w+)`)
	videoLine    = regexp.MustCompile(`^ +Stream #0:(\d+)\S*: Video: (\w+)`)
	mappingLine  = regexp.MustCompile(`^ +Stream #0:(\d+) -> #0:0`)
	rotationLine = regexp.MustCompile(`^.*rotation of (-?[1-9]\d*)`)
	// The video's own aspect is in brackets. The container's follows only if it differs.
	containerAspect = regexp.MustCompile(`, SAR \d+:\d+ DAR (\d+:\d+)`)
)

// ffmpegLog is FFmpeg's standard error, and keeps what matters of it.
type ffmpegLog struct {
	described chan struct{} // closed once the input has been described
	end       func()

	mu         sync.Mutex
	demuxer    string
	inInput    bool
	videos     []video
	chosen     string
	complaints []string
}

// video is what FFmpeg says of one video stream of its input.
type video struct {
	index, codec string
	aspect       afd.Ratio // the container's, if it has one of its own
	rotation     string
}

func newFFmpegLog() *ffmpegLog {
	l := &ffmpegLog{described: make(chan struct{})}
	l.end = sync.OnceFunc(func() { close(l.described) })
	return l
}

func (l *ffmpegLog) take(logged ffmpeg.Line) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if line := logged.Text; logged.Level != ffmpeg.Info {
		l.complain(logged.From, logged.Level, line)
	} else if m := inputLine.FindStringSubmatch(line); m != nil {
		l.demuxer, l.inInput = m[1], true
	} else if m := mappingLine.FindStringSubmatch(line); m != nil {
		l.chosen = m[1]
		l.end()
	} else if strings.HasPrefix(line, "Output #0") {
		l.inInput = false
	} else if l.inInput {
		l.describe(line)
	}
}

func (l *ffmpegLog) describe(line string) {
	if m := videoLine.FindStringSubmatch(line); m != nil && len(l.videos) < maxStreams && !strings.Contains(line, "(attached pic)") {
		v := video{index: m[1], codec: m[2]}
		if m := containerAspect.FindStringSubmatch(line); m != nil {
			_ = v.aspect.UnmarshalText([]byte(m[1])) // nonsense is as good as none
		}
		l.videos = append(l.videos, v)
	} else if m := rotationLine.FindStringSubmatch(line); m != nil && len(l.videos) > 0 {
		l.videos[len(l.videos)-1].rotation = m[1]
	}
}

// complain keeps what means that video was lost. Decoders complain of any stream that starts mid-picture.
func (l *ffmpegLog) complain(from string, level ffmpeg.Level, text string) {
	isDecoder := slices.Contains([]string{"mpeg1video", "mpeg2video", "h264", "hevc", "mp2", "mp3float", "aac", "ac3", "NULL"}, from)
	isCache := strings.HasPrefix(text, "Inner protocol") // it tries to seek in the pipe, and then does without
	if isDecoder || isCache || level == ffmpeg.Warning && !strings.HasPrefix(text, "Failed to open") {
		return
	}
	if text = Redact(strings.TrimSpace(text)); len(l.complaints) < maxComplaints && !slices.Contains(l.complaints, text) {
		l.complaints = append(l.complaints, text)
	}
}

// video returns the stream that is copied. The caller holds the lock.
func (l *ffmpegLog) video() video {
	for _, v := range l.videos {
		if v.index == l.chosen || l.chosen == "" {
			return v
		}
	}
	return video{}
}

// checkCodec refuses video that the demux cannot read. It is called once FFmpeg has written or ended.
func (l *ffmpegLog) checkCodec() error {
	select {
	case <-l.described:
	case <-time.After(5 * time.Second): // a release whose log we do not know
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if codec := l.video().codec; !slices.Contains([]string{"", "mpeg1video", "mpeg2video", "h264", "hevc"}, codec) {
		return fmt.Errorf("the video is %s: only MPEG-1, MPEG-2, H.264 and HEVC are read", codec)
	}
	return nil
}

func (l *ffmpegLog) failure(what string, exit error) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	said := strings.Join(l.complaints, "; ")
	l.complaints = nil // so that they are not warnings too
	if strings.Contains(said, "matches no streams") {
		return errors.New("FFmpeg finds no video in it")
	}
	return fmt.Errorf("FFmpeg could not read it as %s: %s", what, cmp.Or(said, exit.Error()))
}

// warnings says what a reader of the results should know, given the first picture's format.
func (l *ffmpegLog) warnings(first afd.Format) (warnings []string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	const tolerance = 0.03
	v := l.video()
	if v.aspect.W > 0 && first.Width > 0 && math.Abs(v.aspect.Float()/first.Shape().Float()-1) > tolerance {
		warnings = append(warnings, fmt.Sprintf("the container's aspect ratio is %v, but the video's is %v: "+
			"a player may follow the container, and these results follow the video", v.aspect, first.Shape()))
	}
	if v.rotation != "" {
		warnings = append(warnings, "the container turns the picture by "+v.rotation+" degrees: these results are for the video as it is coded")
	}
	if len(l.videos) > 1 {
		warnings = append(warnings, fmt.Sprintf("there are %d video streams, and only the first is read", len(l.videos)))
	}
	if l.demuxer == "h264" || l.demuxer == "hevc" {
		warnings = append(warnings, "bare video has no time stamps, so frames are counted in the order in which they are coded")
	}
	for _, complaint := range l.complaints {
		warnings = append(warnings, "FFmpeg: "+complaint)
	}
	return warnings
}
