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

// playlistPackets is the video of a playlist. Each period has a run of FFmpeg to itself.
type playlistPackets struct {
	ctx      context.Context
	input    *unwrapper
	playlist *hls.Follower

	period  *hls.Period
	packets *ffmpegPackets // nil between periods
	release func() bool    // stops the context from closing packets
}

func (u *unwrapper) openPlaylist(ctx context.Context) error {
	playlist, err := hls.Open(ctx, u.Reader, u.address, hls.Config{
		Fetch: fetch, Warn: u.warn, Patience: patience,
		IsFatal: func(err error) bool { return errors.Is(err, errStalled) },
	})
	if err != nil {
		return err
	}
	u.disconnect()
	u.location, u.live = "", playlist.Live
	p := &playlistPackets{ctx: ctx, input: u, playlist: playlist}
	if err := p.open(); err != nil {
		return err
	}
	u.packets = p
	u.announce(p.packets.video.Facts, 0)
	return nil
}

// open starts on the next period. Its FFmpeg ends with the context, if not before.
func (p *playlistPackets) open() (err error) {
	p.period, err = p.playlist.Period(p.ctx)
	if err != nil {
		return err
	}
	var entries []header.SampleEntry
	if movie, _, _ := header.FindMovie(bytes.NewReader(p.period.Init)); movie != nil { // a transport stream has none
		entries = movie.Entries
	}
	p.packets, err = p.input.newPackets(p.ctx, container.Playlist, piped(p.period), entries)
	if err == nil {
		video := p.packets.video
		p.release = context.AfterFunc(p.ctx, func() { video.Close() })
	}
	return err
}

func (p *playlistPackets) Next() (packet track.Packet, err error) {
	joined := false
	for {
		if p.packets == nil {
			joined = true
			err = p.open()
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

// endPeriod takes the error with which a period ended. It returns nil if the playlist can go on.
func (p *playlistPackets) endPeriod(cause error) error {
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
		return earlyEndError{fatal}
	case fatal == nil && !errors.Is(cause, io.EOF):
		p.input.warn(fmt.Sprintf("a part of the playlist is lost: %v", cause))
	}
	return fatal
}
