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
func (u *unwrapper) openMXF(ctx context.Context) error {
	head := &previewReader{in: u.Reader}
	file, err := mxf.Open(head)
	u.Reader = head.again()
	switch {
	case errors.Is(err, mxf.ErrEncrypted):
		return err
	case err != nil:
		return u.openMXFWithFFmpeg(ctx, nil)
	}
	if file.IsEdited {
		u.warn("the file plays its frames in several parts: these results are for all of them, as they are stored")
	}
	if file.Wrapping == mxf.ClipNeedsTail {
		if err := u.readClipTail(ctx, file); err != nil {
			return err
		}
	}
	if file.Wrapping != mxf.Unreadable {
		if first, facts, err := firstPacket(ctx, head.seen); err == nil {
			u.Reader = nil // it holds the head
			head.stop()
			u.packets = &mxfPackets{file, describe(facts, first.Config, file.Statement), u.warn}
			u.announce(facts, 0)
			return nil
		}
	}
	if file.HasAncillary {
		u.warn("the file's ancillary data is not read, as its video is neither one track of whole frames nor one clip with an index")
	}
	err = u.openMXFWithFFmpeg(ctx, []header.SampleEntry{{Statement: file.Statement}})
	if err == nil && file.IsCutShort() {
		u.packets = cutShortPackets{u.packets}
	}
	return err
}

// cutShortPackets is a track that is known to be cut short, which FFmpeg does not notice in a clip.
type cutShortPackets struct{ track.PacketReader }

func (c cutShortPackets) Next() (track.Packet, error) {
	p, err := c.PacketReader.Next()
	if errors.Is(err, io.EOF) {
		err = earlyEndError{ffmpeg.ErrCutShort}
	}
	return p, err
}

func (u *unwrapper) openMXFWithFFmpeg(ctx context.Context, entries []header.SampleEntry) error {
	if u.location == "" {
		return u.openPackets(ctx, container.MXF, u.inOrder(), entries)
	}
	return u.openPackets(ctx, container.MXF, u.atLocation(), entries)
}

// readClipTail reads what follows a long clip, and then goes back to the clip's start.
func (u *unwrapper) readClipTail(ctx context.Context, file *mxf.Reader) error {
	if err := u.makeSeekable(); err != nil {
		return err
	}
	offset, length := file.Clip()
	if tail, err := u.readFrom(ctx, offset+length); err == nil {
		file.ReadTail(tail)
		tail.Close()
	} else { // a server refuses a range beyond the end of a file that is cut short
		file.ReadTail(bytes.NewReader(nil))
	}
	if file.Wrapping != mxf.ClipWrapped {
		return nil
	}
	clip, err := u.readFrom(ctx, offset)
	if err != nil {
		return err
	}
	u.closers = append(u.closers, clip)
	u.read(clip, length)
	file.Resume(u.Reader)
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
	description *track.VideoDescription
	warn        func(string)
}

func (m *mxfPackets) Next() (track.Packet, error) {
	p, err := m.file.Next()
	p.VideoDescription = m.description
	if err != nil && m.file.Breaks() > 0 {
		m.warn(fmt.Sprintf("the file is damaged, and frames may be missing: places where bytes were passed over, %d", m.file.Breaks()))
	}
	if errors.Is(err, io.ErrUnexpectedEOF) {
		err = earlyEndError{ffmpeg.ErrCutShort}
	}
	return p, err
}
