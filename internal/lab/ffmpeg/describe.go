package ffmpeg

import (
	"bytes"
	"context"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/scaler"
)

// Facts is what FFmpeg says of an input, and of its first video stream.
type Facts struct {
	// Demuxer and Codec are FFmpeg's names, as in "mov" and "prores".
	Demuxer, Codec string
	// Start is the time stamp from which -ss counts.
	Start time.Duration
	// Videos counts the video streams.
	Videos int
	Size   scaler.Size
	// Sample is the shape of a sample, as the decoder has it.
	Sample afd.Ratio
	// ContainerSample is the container's, if that is another.
	ContainerSample afd.Ratio
	// Rotation is in degrees.
	Rotation int
}

// Recognise says what FFmpeg makes of the first bytes of a file. It may be nothing.
func Recognise(ctx context.Context, head []byte) Facts {
	log := newInputLog()
	args := []string{"-protocol_whitelist", "pipe", "-i", "pipe:0"}
	if process, err := (Command{Args: args, Stdin: bytes.NewReader(head), Log: log.take}).Start(ctx); err == nil {
		_ = process.Wait() // it fails, for want of an output
	}
	log.finish()
	return log.await()
}

// FFmpeg describes its input only in its log. Asking ffprobe would mean reading a pipe or a live stream twice.
var (
	inputLine       = regexp.MustCompile(`^Input #0, (\w+)`)
	startLine       = regexp.MustCompile(`^ +Duration: .*, start: (-?[\d.]+)`)
	videoLine       = regexp.MustCompile(`^ +Stream #0:\d+\S*: Video: (\w+)`)
	rotationLine    = regexp.MustCompile(`rotation of (-?\d+)`)
	sizeField       = regexp.MustCompile(`, ([1-9]\d*)x(\d+)`)
	sampleField     = regexp.MustCompile(`\[SAR (\d+):(\d+) `)
	containerSample = regexp.MustCompile(`, SAR (\d+):(\d+) `)
)

// inputLog keeps what FFmpeg's log says about its input: the facts, and the errors.
type inputLog struct {
	whole  chan struct{} // closed once the input has been described
	finish func()

	mu         sync.Mutex
	facts      Facts
	inInput    bool
	complaints []string
	cutShort   bool
}

func newInputLog() *inputLog {
	l := &inputLog{whole: make(chan struct{})}
	l.finish = sync.OnceFunc(func() { close(l.whole) })
	return l
}

func (l *inputLog) take(line LogLine) {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch m := inputLine.FindStringSubmatch(line.Text); {
	case line.Level != Info:
		l.complain(line)
	case m != nil:
		l.facts.Demuxer, l.inInput = m[1], true
	case strings.HasPrefix(line.Text, "Output #0"), strings.HasPrefix(line.Text, "Stream mapping"):
		l.inInput = false
		l.finish()
	case l.inInput:
		l.facts.take(line.Text)
	}
}

func (f *Facts) take(text string) {
	if m := startLine.FindStringSubmatch(text); m != nil {
		f.Start, _ = time.ParseDuration(m[1] + "s") // nonsense is as good as none
	}
	if m := rotationLine.FindStringSubmatch(text); m != nil && f.Videos == 1 {
		f.Rotation, _ = strconv.Atoi(m[1])
	}
	m := videoLine.FindStringSubmatch(text)
	if m == nil || strings.Contains(text, "(attached pic)") {
		return
	}
	f.Videos++
	if f.Videos == 1 {
		w, h := pair(sizeField, text)
		f.Codec, f.Size = m[1], scaler.Size{W: int(w), H: int(h)}
		f.Sample = afd.NewRatio(pair(sampleField, text))
		f.ContainerSample = afd.NewRatio(pair(containerSample, text))
	}
}

// pair returns the two numbers that a pattern finds, or zeros.
func pair(pattern *regexp.Regexp, text string) (a, b int64) {
	if m := pattern.FindStringSubmatch(text); m != nil {
		a, _ = strconv.ParseInt(m[1], 10, 32) // too large a number gives the largest
		b, _ = strconv.ParseInt(m[2], 10, 32)
	}
	return a, b
}

var (
	cutShortLine = regexp.MustCompile(`partial file|ended prematurely|Truncating packet`)
	// The cache tries to seek in a pipe, and then does without.
	harmlessLine = regexp.MustCompile(`^Inner protocol`)
)

// complain keeps the errors that mean that video was lost. Those of decoders do
// not: they complain of any stream that starts mid-picture.
func (l *inputLog) complain(line LogLine) {
	demuxer, _, _ := strings.Cut(line.From, ",")
	isDecoder := slices.Contains([]string{"mpeg1video", "mpeg2video", "h264", "hevc", "mp2", "mp3float", "aac", "ac3", "NULL"}, demuxer)
	switch text := strings.TrimSpace(line.Text); {
	case cutShortLine.MatchString(text):
		l.cutShort = true
	case !line.IsError(), isDecoder, harmlessLine.MatchString(text):
	case len(l.complaints) < maxErrors && !slices.Contains(l.complaints, text):
		l.complaints = append(l.complaints, text)
	}
}

// await returns the facts. It is called once FFmpeg has written or ended.
func (l *inputLog) await() Facts {
	select {
	case <-l.whole:
	case <-time.After(5 * time.Second): // a release whose log we do not know
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.facts
}
