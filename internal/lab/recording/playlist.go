package recording

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"

	"example.com/aspectd/internal/lab/recording/header"
	"example.com/aspectd/internal/lab/recording/hls"
	"example.com/aspectd/internal/lab/recording/track"
	"example.com/aspectd/internal/media/container"
)

// periods is the video of a playlist. Each period has a run of FFmpeg to itself.
type periods struct {
	ctx      context.Context
	stream   *stream
	playlist *hls.Stream

	period  *hls.Period
	packets *packets    // nil between periods
	release func() bool // takes back the closing of packets
}

func (s *stream) openPlaylist(ctx context.Context) error {
	playlist, err := hls.Open(ctx, s.Reader, s.address, hls.Config{
		Fetch: fetch, Warn: s.warn, Patience: patience,
		IsFatal: func(err error) bool { return errors.Is(err, errStalled) },
	})
	if err != nil {
		return err
	}
	s.letGo()
	s.location, s.live = "", playlist.Live
	p := &periods{ctx: ctx, stream: s, playlist: playlist}
	if err := p.open(); err != nil {
		return err
	}
	s.packets = p
	s.announce(p.packets.video.Facts, 0)
	return nil
}

// open starts on the next period. Its FFmpeg ends with the context, if not before.
func (p *periods) open() (err error) {
	if p.period, err = p.playlist.Period(p.ctx); err != nil {
		return err
	}
	var entries []header.Entry
	if movie, _, _ := header.FindMovie(bytes.NewReader(p.period.Init)); movie != nil { // a transport stream has none
		entries = movie.Entries
	}
	p.packets, err = p.stream.newPackets(p.ctx, container.Playlist, piped(p.period), entries)
	if err == nil {
		video := p.packets.video
		p.release = context.AfterFunc(p.ctx, func() { video.Close() })
	}
	return err
}

func (p *periods) Next() (packet track.Packet, err error) {
	joined := false
	for {
		if p.packets == nil {
			joined, err = true, p.open()
		}
		if p.packets != nil {
			packet, err = p.packets.Next()
		}
		if err == nil {
			packet.Joined = packet.Joined || joined
			return packet, nil
		}
		if err := p.endPeriod(err); err != nil {
			return packet, err
		}
	}
}

// endPeriod returns nil if the playlist can go on after a period has ended so.
func (p *periods) endPeriod(cause error) error {
	if p.packets != nil {
		p.release()
		p.packets.video.Close()
		p.packets = nil
	}
	fatal := cause
	if p.period != nil {
		_, fatal = io.Copy(io.Discard, p.period)
	}
	switch {
	case errors.Is(fatal, hls.ErrStalled):
		return earlyEnd{fatal}
	case fatal == nil && !errors.Is(cause, io.EOF):
		p.stream.warn(fmt.Sprintf("a part of the playlist is lost: %v", cause))
	}
	return fatal
}
