package recording

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"

	"example.com/aspectd/internal/lab/ffmpeg"
	"example.com/aspectd/internal/lab/recording/header"
	"example.com/aspectd/internal/lab/recording/mxf"
	"example.com/aspectd/internal/lab/recording/track"
	"example.com/aspectd/internal/media/container"
)

// openMXF has FFmpeg describe the first frame, and reads the rest itself if it can.
func (s *stream) openMXF(ctx context.Context) error {
	head := &preview{in: s.Reader}
	file, err := mxf.Open(head)
	s.Reader = head.again()
	switch {
	case errors.Is(err, mxf.ErrEncrypted):
		return err
	case err != nil:
		return s.openMXFWithFFmpeg(ctx, nil)
	}
	if file.IsEdited {
		s.warn("the file plays its frames in several parts: these results are for all of them, as they are stored")
	}
	if file.Wrapping == mxf.ClipNeedsTail {
		if err := s.readClipTail(ctx, file); err != nil {
			return err
		}
	}
	if file.Wrapping != mxf.Unreadable {
		if first, facts, err := firstPacket(ctx, head.seen); err == nil {
			s.Reader = nil // it holds the head
			head.stop()
			s.packets = &mxfPackets{file, describe(facts, first.Config, file.Statement), s.warn}
			s.announce(facts, 0)
			return nil
		}
	}
	if file.HasAncillary {
		s.warn("the file's ancillary data is not read, as its video is neither one track of whole frames nor one clip with an index")
	}
	err = s.openMXFWithFFmpeg(ctx, []header.Entry{{Statement: file.Statement}})
	if err == nil && file.IsCutShort() {
		s.packets = cutShort{s.packets}
	}
	return err
}

// cutShort is a track that is known to be cut short, which FFmpeg does not notice in a clip.
type cutShort struct{ track.Reader }

func (c cutShort) Next() (track.Packet, error) {
	p, err := c.Reader.Next()
	if errors.Is(err, io.EOF) {
		err = earlyEnd{ffmpeg.ErrCutShort}
	}
	return p, err
}

func (s *stream) openMXFWithFFmpeg(ctx context.Context, entries []header.Entry) error {
	if s.location == "" {
		return s.openPackets(ctx, container.MXF, s.inOrder(), entries)
	}
	return s.openPackets(ctx, container.MXF, s.atLocation(), entries)
}

// readClipTail reads what follows a long clip, and then goes back to the clip's start.
func (s *stream) readClipTail(ctx context.Context, file *mxf.Reader) error {
	if err := s.makeSeekable(); err != nil {
		return err
	}
	offset, length := file.Clip()
	if tail, err := s.readFrom(ctx, offset+length); err == nil {
		file.ReadTail(tail)
		tail.Close()
	} else { // a server refuses a range beyond the end of a file that is cut short
		file.ReadTail(bytes.NewReader(nil))
	}
	if file.Wrapping != mxf.ClipWrapped {
		return nil
	}
	clip, err := s.readFrom(ctx, offset)
	if err != nil {
		return err
	}
	s.closers = append(s.closers, clip)
	s.read(clip, length)
	file.Resume(s.Reader)
	return nil
}

func firstPacket(ctx context.Context, head []byte) (ffmpeg.Packet, ffmpeg.Facts, error) {
	video, err := ffmpeg.OpenVideo(ctx, piped(bytes.NewReader(head)))
	if err != nil {
		return ffmpeg.Packet{}, ffmpeg.Facts{}, err
	}
	defer video.Close()
	first, err := video.Next()
	return first, video.Facts, err
}

// mxfPackets is a track that we read ourselves.
type mxfPackets struct {
	file        *mxf.Reader
	description *track.Description
	warn        func(string)
}

func (m *mxfPackets) Next() (track.Packet, error) {
	p, err := m.file.Next()
	p.Description = m.description
	if err != nil && m.file.Breaks() > 0 {
		m.warn(fmt.Sprintf("the file is damaged, and frames may be missing: places where bytes were passed over, %d", m.file.Breaks()))
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = earlyEnd{ffmpeg.ErrCutShort}
	}
	return p, err
}
