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

// networkProtocols are those that FFmpeg may use for a URL. A server may not name our files.
const networkProtocols = "http,https,httpproxy,tcp,tls,crypto,udp,rtp,srt"

func (u *unwrapper) isFile() bool { return strings.HasPrefix(u.location, "file:") }

// atLocation has FFmpeg open the input for itself, so that it can seek.
func (u *unwrapper) atLocation() ffmpeg.InputOptions {
	if u.isFile() {
		return localFile(u.location)
	}
	return ffmpeg.InputOptions{Args: []string{"-protocol_whitelist", networkProtocols, "-i", u.location}, Patience: patience}
}

func localFile(location string) ffmpeg.InputOptions {
	return ffmpeg.InputOptions{Args: []string{"-protocol_whitelist", "file", "-i", location}}
}

// inOrder is for a container that can be read from start to end, and so through a pipe.
func (u *unwrapper) inOrder() ffmpeg.InputOptions {
	if u.isFile() {
		return u.atLocation()
	}
	return piped(u.Reader)
}

func piped(r io.Reader) ffmpeg.InputOptions {
	return ffmpeg.InputOptions{Args: []string{"-protocol_whitelist", "pipe", "-i", "pipe:0"}, Stdin: r}
}

// openPackets has FFmpeg read the stream. Entries is what its header says, if that is known.
func (u *unwrapper) openPackets(ctx context.Context, format container.Format, in ffmpeg.InputOptions, entries []header.SampleEntry) error {
	if in.Stdin == nil {
		u.disconnect()
	}
	p, err := u.newPackets(ctx, format, in, entries)
	if err != nil {
		return err
	}
	u.packets = p
	u.closers = append(u.closers, p.video)
	u.announce(p.video.Facts, p.video.Start)
	return nil
}

// disconnect closes our connection, as a server may allow one client at a time.
func (u *unwrapper) disconnect() {
	if !u.isFile() {
		for _, c := range u.closers {
			_ = c.Close() // nothing was written
		}
	}
}

// announce gives the warnings about a container that has just been opened, and offers its frames to the report.
func (u *unwrapper) announce(facts ffmpeg.Facts, start time.Duration) {
	if facts.Rotation != 0 {
		u.warn(fmt.Sprintf("the container turns the picture by %d degrees: these results are for the video as it is coded", facts.Rotation))
	}
	if facts.Videos > 1 {
		u.warn(fmt.Sprintf("there are %d video streams, and only the first is read", facts.Videos))
	}
	u.offerOriginal(codecOf(facts), media.Ticks(start.Seconds()*float64(media.Second)))
}

// ffmpegPackets is a track that FFmpeg reads.
type ffmpegPackets struct {
	warn    func(string)
	format  container.Format
	video   *ffmpeg.VideoReader
	entries []header.SampleEntry

	description *track.VideoDescription
	entry       int // the one in force
	origin      media.Ticks

	isEdited, hasLatest bool
	latest              media.Ticks // of the times in this part of an edit list
}

func (u *unwrapper) newPackets(ctx context.Context, format container.Format, in ffmpeg.InputOptions, entries []header.SampleEntry) (*ffmpegPackets, error) {
	video, err := ffmpeg.OpenVideo(ctx, in)
	if err != nil {
		return nil, explain(err, format)
	}
	if len(entries) == 0 {
		entries = []header.SampleEntry{{Statement: track.Statement{Size: video.Size}}}
	}
	// FFmpeg knows more ways to state a shape, but its releases differ over a crop.
	only := &entries[0]
	isCropped := only.Window.W > 0 && only.Window != only.Size.Full()
	// It also makes one up for Matroska with no display size, and for bare DV, which has no container.
	isImplied := video.Demuxer == "matroska" || video.Demuxer == "dv"
	lacksShape := len(entries) == 1 && only.Shape == (afd.Ratio{})
	if lacksShape && !isCropped && !isImplied {
		only.Shape = track.ShapeOf(video.ContainerSample, only.Size)
	}
	return &ffmpegPackets{warn: u.warn, format: format, video: video, entries: entries, entry: -1}, nil
}

func (p *ffmpegPackets) Next() (track.Packet, error) {
	packet, err := p.video.Next()
	if err != nil {
		for _, complaint := range p.video.Complaints() {
			p.warn("FFmpeg: " + redact(complaint))
		}
		return track.Packet{}, explain(err, p.format)
	}
	isFirst := p.description == nil
	isBareVideo := p.video.Demuxer == "h264" || p.video.Demuxer == "hevc"
	if isFirst && isBareVideo {
		p.origin = packet.PTS // bare video has no times, and a player counts from 0
	}
	if isFirst || len(packet.Config) > 0 {
		p.describe(packet.Config)
	}
	return track.Packet{
		VideoDescription: p.description, Data: packet.Data, PTS: packet.PTS - p.origin, Duration: packet.Duration,
		Key: packet.Key, Hidden: packet.Discard, Joined: p.opensEdit(packet),
	}, nil
}

// opensEdit reports whether an edit list has gone on to its next part. FFmpeg starts
// that at an earlier key frame, and its times may overlap those of the part before.
func (p *ffmpegPackets) opensEdit(packet ffmpeg.Packet) bool {
	p.isEdited = p.isEdited || packet.Discard
	goesBack := p.hasLatest && packet.PTS <= p.latest
	opens := p.isEdited && packet.Key && goesBack
	if opens || !goesBack {
		p.latest, p.hasLatest = packet.PTS, true
	}
	return opens
}

// describe goes on to the next of the header's entries that has that configuration.
func (p *ffmpegPackets) describe(config []byte) {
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
	p.entry = entry
	p.description = describe(p.video.Facts, config, p.entries[entry].Statement)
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

func describe(facts ffmpeg.Facts, config []byte, said track.Statement) *track.VideoDescription {
	return &track.VideoDescription{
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
		return earlyEndError{err}
	case errors.Is(err, ffmpeg.ErrStalled):
		return earlyEndError{fmt.Errorf("%w, as %w", errStalled, err)}
	case failed:
		said := cmp.Or(strings.Join(failure.Said, "; "), failure.Error())
		return earlyEndError{fmt.Errorf("FFmpeg could not read it as %s: %s", format, redact(said))}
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
func (u *unwrapper) relay(ctx context.Context) error {
	const format = "an SRT stream"
	args := []string{"-f", "data", "-i", u.location, "-map", "0", "-c", "copy", "-f", "data", "-flush_packets", "1", "pipe:1"}
	process, err := ffmpeg.Command{Args: args}.Start(ctx)
	if err != nil {
		return explain(err, format)
	}
	u.location = ""
	u.closers = append(u.closers, process)
	u.Reader = readerFunc(func(p []byte) (int, error) {
		n, err := process.Read(p)
		return n, explain(err, format)
	})
	return nil
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }
