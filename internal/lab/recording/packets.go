package recording

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/ffmpeg"
	"example.com/aspectd/internal/lab/recording/header"
	"example.com/aspectd/internal/lab/recording/track"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/media/container"
	"example.com/aspectd/internal/text/plain"
)

// network is what a stream may have FFmpeg open. A server may not name our files.
const network = "http,https,httpproxy,tcp,tls,crypto,udp,rtp,srt"

func (s *stream) isFile() bool { return strings.HasPrefix(s.location, "file:") }

// atLocation has FFmpeg open the input for itself, so that it can seek.
func (s *stream) atLocation() ffmpeg.Input {
	if s.isFile() {
		return localFile(s.location)
	}
	return ffmpeg.Input{Args: []string{"-protocol_whitelist", network, "-i", s.location}, Patience: patience}
}

func localFile(location string) ffmpeg.Input {
	return ffmpeg.Input{Args: []string{"-protocol_whitelist", "file", "-i", location}}
}

// inOrder is for a container that can be read from start to end.
func (s *stream) inOrder() ffmpeg.Input {
	if s.isFile() {
		return s.atLocation()
	}
	return piped(s.Reader)
}

func piped(r io.Reader) ffmpeg.Input {
	return ffmpeg.Input{Args: []string{"-protocol_whitelist", "pipe", "-i", "pipe:0"}, Stdin: r}
}

// openPackets has FFmpeg read the stream. Entries is what its header says, if that is known.
func (s *stream) openPackets(ctx context.Context, format container.Format, in ffmpeg.Input, entries []header.Entry) error {
	if in.Stdin == nil {
		s.letGo()
	}
	p, err := s.newPackets(ctx, format, in, entries)
	if err != nil {
		return err
	}
	s.packets, s.closers = p, append(s.closers, p.video)
	s.announce(p.video.Facts, p.video.Start)
	return nil
}

// letGo closes what has been opened, as a server may allow one client at a time.
func (s *stream) letGo() {
	if !s.isFile() {
		for _, c := range s.closers {
			_ = c.Close() // nothing was written
		}
	}
}

// announce says what a reader of the results should know of a container.
func (s *stream) announce(facts ffmpeg.Facts, start time.Duration) {
	if facts.Rotation != 0 {
		s.warn(fmt.Sprintf("the container turns the picture by %d degrees: these results are for the video as it is coded", facts.Rotation))
	}
	if facts.Videos > 1 {
		s.warn(fmt.Sprintf("there are %d video streams, and only the first is read", facts.Videos))
	}
	s.offerOriginal(codecOf(facts), media.Ticks(start.Seconds()*float64(media.Second)))
}

// packets is a track that FFmpeg reads.
type packets struct {
	warn    func(string)
	format  container.Format
	video   *ffmpeg.Video
	entries []header.Entry

	description *track.Description
	entry       int // the one in force
	origin      media.Ticks

	isEdited, hasLatest bool
	latest              media.Ticks // of the times in this part of an edit list
}

func (s *stream) newPackets(ctx context.Context, format container.Format, in ffmpeg.Input, entries []header.Entry) (*packets, error) {
	video, err := ffmpeg.OpenVideo(ctx, in)
	if err != nil {
		return nil, explain(err, format)
	}
	if len(entries) == 0 {
		entries = []header.Entry{{Statement: track.Statement{Size: video.Size}}}
	}
	// FFmpeg knows more ways to state a shape, but its releases differ over a crop.
	only := &entries[0]
	isCropped := only.Window.W > 0 && only.Window != only.Size.Full()
	// It also makes one up for Matroska with no display size, and for bare DV, which has no container.
	isImplied := video.Demuxer == "matroska" || video.Demuxer == "dv"
	if len(entries) == 1 && only.Shape == (afd.Ratio{}) && !isCropped && !isImplied {
		only.Shape = track.ShapeOf(video.ContainerSample, only.Size)
	}
	return &packets{warn: s.warn, format: format, video: video, entries: entries, entry: -1}, nil
}

func (p *packets) Next() (track.Packet, error) {
	packet, err := p.video.Next()
	if err != nil {
		for _, complaint := range p.video.Complaints() {
			p.warn("FFmpeg: " + redact(complaint))
		}
		return track.Packet{}, explain(err, p.format)
	}
	if p.description == nil && (p.video.Demuxer == "h264" || p.video.Demuxer == "hevc") {
		p.origin = packet.PTS // bare video has no times, and a player counts from 0
	}
	if p.description == nil || len(packet.Config) > 0 {
		p.describe(packet.Config)
	}
	return track.Packet{
		Description: p.description, Data: packet.Data, PTS: packet.PTS - p.origin, Duration: packet.Duration,
		Key: packet.Key, Hidden: packet.Discard, Joined: p.opensEdit(packet),
	}, nil
}

// opensEdit reports whether an edit list has gone on to its next part. FFmpeg starts
// that at an earlier key frame, and its times may overlap those of the part before.
func (p *packets) opensEdit(packet ffmpeg.Packet) bool {
	p.isEdited = p.isEdited || packet.Discard
	opens := p.isEdited && p.hasLatest && packet.Key && packet.PTS <= p.latest
	if opens || !p.hasLatest || packet.PTS > p.latest {
		p.latest, p.hasLatest = packet.PTS, true
	}
	return opens
}

// describe goes on to the next of the header's entries that has that configuration.
func (p *packets) describe(config []byte) {
	entry := max(p.entry, 0)
	for step := range p.entries {
		if i := (p.entry + 1 + step) % len(p.entries); bytes.Equal(p.entries[i].Config, config) {
			entry = i
			break
		}
	}
	if entry == p.entry && bytes.Equal(config, p.description.Config) {
		return
	}
	p.entry, p.description = entry, describe(p.video.Facts, config, p.entries[entry].Statement)
	for _, e := range p.entries {
		p.description.Others = append(p.description.Others, e.Statement)
	}
}

func codecOf(facts ffmpeg.Facts) media.Codec {
	if facts.Codec == "mpeg1video" || facts.Codec == "mpeg2video" {
		return media.MPEG2
	}
	return media.Codec(facts.Codec)
}

func describe(facts ffmpeg.Facts, config []byte, said track.Statement) *track.Description {
	return &track.Description{
		Codec: codecOf(facts), Config: config, Size: facts.Size, Sample: facts.Sample, Container: said,
		// These do not say when each frame is shown.
		Unordered: slices.Contains([]string{"avi", "h264", "hevc", "mpeg", "mpegvideo", "mxf"}, facts.Demuxer),
		Splices:   !slices.Contains([]string{"avi", "matroska", "mov"}, facts.Demuxer),
	}
}

// explain puts the way in which FFmpeg ended in the user's terms.
func explain(err error, format container.Format) error {
	failure, failed := errors.AsType[*ffmpeg.Failure](err)
	switch {
	case errors.Is(err, ffmpeg.ErrMissing):
		return fmt.Errorf("this is %s, and reading it needs FFmpeg: %w", format, err)
	case errors.Is(err, ffmpeg.ErrCutShort):
		return earlyEnd{err}
	case errors.Is(err, ffmpeg.ErrStalled):
		return earlyEnd{fmt.Errorf("%w, as %w", errStalled, err)}
	case failed:
		said := cmp.Or(strings.Join(failure.Said, "; "), failure.Error())
		return earlyEnd{fmt.Errorf("FFmpeg could not read it as %s: %s", format, redact(said))}
	}
	return err
}

// redact hides any password in what FFmpeg has said.
func redact(text string) string {
	words := strings.Split(text, " ")
	for i, word := range words {
		words[i] = plain.URL(word)
	}
	return strings.Join(words, " ")
}

// relay has FFmpeg pass on the bytes of a protocol that we do not speak, so
// that a transport stream keeps its programmes, PIDs and damage.
func (s *stream) relay(ctx context.Context) error {
	const format = "an SRT stream"
	args := []string{"-f", "data", "-i", s.location, "-map", "0", "-c", "copy", "-f", "data", "-flush_packets", "1", "pipe:1"}
	process, err := ffmpeg.Command{Args: args}.Start(ctx)
	if err != nil {
		return explain(err, format)
	}
	s.location, s.closers = "", append(s.closers, process)
	s.Reader = readerFunc(func(p []byte) (int, error) {
		n, err := process.Read(p)
		return n, explain(err, format)
	})
	return nil
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }
