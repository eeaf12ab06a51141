package track

import (
	"bytes"
	"io"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/codec"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/raw/anc"
	"example.com/aspectd/scaler"
)

// frameOf returns a frame with no AFD. A zero shape is one that the video does not state.
func frameOf(w, h int, shape afd.Ratio) codec.Frame {
	f := codec.Frame{Format: afd.Format{Width: w, Height: h, AFD: afd.None}, Sample: sampleOf(shape, scaler.Size{W: w, H: h})}
	f.Format.SetSampleShape(int64(f.Sample.W), int64(f.Sample.H))
	return f
}

func TestWeigh(t *testing.T) {
	narrow, wide, unstated := afd.Ratio{W: 4, H: 3}, afd.Ratio{W: 16, H: 9}, afd.Ratio{}
	sd, hd := scaler.Size{W: 720, H: 576}, scaler.Size{W: 1920, H: 1088}
	narrowPacket := anc.Reading{Presence: anc.Found, AFD: anc.AFD{Code: 10, Aspect: afd.Aspect4x3}}
	for name, c := range map[string]struct {
		frame     codec.Frame
		said      Statement
		ancillary anc.Reading
		want      string
		warns     bool
	}{
		"D-10 in any container":     {frame: frameOf(720, 608, narrow), want: "720x576 4:3 AFD none at 720x576+0+32"},
		"525-line D-10":             {frame: frameOf(720, 512, wide), want: "720x486 16:9 AFD none at 720x486+0+26"},
		"D-10 against its wrapper":  {frame: frameOf(720, 608, narrow), said: Statement{Size: scaler.Size{W: 720, H: 608}, Shape: wide}, want: "720x576 4:3 AFD none at 720x576+0+32", warns: true},
		"padding that has gone":     {frame: frameOf(1920, 1080, wide), said: Statement{Size: hd, Window: scaler.Rect{W: 1920, H: 1080}, Shape: wide}, want: "1920x1080 16:9 AFD none at 1920x1080+0+0"},
		"a crop for another size":   {frame: frameOf(1920, 1080, wide), said: Statement{Size: sd, Window: scaler.Rect{W: 704, H: 576}, Shape: narrow}, want: "1920x1080 16:9 AFD none at 1920x1080+0+0"},
		"a shape for another size":  {frame: frameOf(544, 576, unstated), said: Statement{Size: sd, Shape: wide}, want: "544x576 16:9 AFD none at 544x576+0+0"},
		"square samples, turned":    {frame: frameOf(360, 640, unstated), said: Statement{Size: scaler.Size{W: 640, H: 360}, Shape: wide}, want: "360x640 9:16 AFD none at 360x640+0+0"},
		"ST 436 against descriptor": {frame: frameOf(720, 576, unstated), said: Statement{Size: sd, Shape: wide, AFD: 8, HasAFD: true}, ancillary: narrowPacket, want: "720x576 4:3 AFD 10 at 720x576+0+0"},
		"HD has one shape":          {frame: frameOf(1920, 1080, unstated), ancillary: narrowPacket, want: "1920x1080 16:9 AFD 10 at 1920x1080+0+0"},
	} {
		warned := false
		s := arbiter{warn: func(string) { warned = true }}
		format, crop := s.weigh(0, &c.frame, &VideoDescription{Codec: media.MPEG2, Container: c.said}, c.ancillary)
		if got := format.String() + " at " + crop.Window.String(); got != c.want || warned != c.warns {
			t.Errorf("%s: got %s, and warned is %v", name, got, warned)
		}
	}
}

func TestBarsAreMeasuredFromTheCrop(t *testing.T) {
	frame := frameOf(720, 576, afd.Ratio{W: 4, H: 3})
	frame.Format.Bars = afd.Bars{Top: 72, Bottom: 72}
	if got := cropped(&frame, scaler.Rect{Y: 80, W: 720, H: 476}, false).Bars; got != (afd.Bars{Bottom: 52}) {
		t.Errorf("%+v", got)
	}
}

func TestAnImageMayBeAField(t *testing.T) {
	const jpegOf720By288 = "\xff\xd8\xff\xc0\x00\x11\x08\x01\x20\x02\xd0"
	for _, height := range []int{288, 576} {
		d := &VideoDescription{Codec: "mjpeg", Size: scaler.Size{W: 720, H: height}}
		video := newForeignVideo(d)
		for range 2 {
			if got := video.frame(&Packet{VideoDescription: d, Data: []byte(jpegOf720By288), Key: true}); got.Format.Height != height {
				t.Errorf("FFmpeg found %d rows, and we find %v", height, got.Format)
			}
		}
	}
}

// cutUp gives a packet for each part of some bytes. Its first byte has its flags and its time.
type cutUp struct {
	description *VideoDescription
	parts       [][]byte
}

func (c *cutUp) Next() (Packet, error) {
	if len(c.parts) == 0 || len(c.parts[0]) == 0 {
		return Packet{}, io.EOF
	}
	flags, data := c.parts[0][0], c.parts[0][1:]
	c.parts = c.parts[1:]
	return Packet{
		VideoDescription: c.description, Data: data, PTS: media.Ticks(flags>>3) * usualDuration,
		Key: flags&1 != 0, Hidden: flags&2 != 0, Joined: flags&4 != 0,
	}, nil
}

func FuzzSource(f *testing.F) {
	const sequence, picture = "\x00\x00\x01\xb3\x04\x00\x30\x23\xff\xff\xe0\x18", "\x00\x00\x01\x00\x00\x0f\xff\xf8\x00\x00\x01\x01\x55\x55"
	const avcC = "\x01\x42\xc0\x1f\xff\xe1\x00\x09\x67\x42\xc0\x1f\xda\x01\x40\x16\xe4\x01\x00\x04\x68\xce\x0f\xc8"
	codecs := []media.Codec{media.MPEG2, media.H264, media.HEVC, "dvvideo", "prores", "vp8", "vp9", "av1", "dnxhd", "mjpeg", "jpeg2000", "mpeg4"}
	f.Add(uint8(0), []byte(nil), []byte("\x01"+sequence+picture+"|\x10"+picture+"|\x08"+picture))
	for i := range codecs {
		f.Add(uint8(i), []byte(avcC), []byte("\x01\x00\x00\x00\x05\x65\x88\x84\x21\x55|\x09\x82\x49\x83\x42\x00\x03\xf0\x02\xf6\x00"))
	}
	f.Add(uint8(9), []byte(nil), []byte("\x01\xff\xd8\xff\xe0\x00\x10JFIF\x00\x01\x02\x00\x00\x04\x00\x03\x00\x00\xff\xc0\x00\x11\x08\x00\x30\x00\x40"))
	f.Add(uint8(10), []byte(nil), []byte("\x01\xff\x4f\xff\x51\x00\x2f\x00\x00\x00\x00\x00\x40\x00\x00\x00\x30\x00\x00\x00\x00\x00\x00\x00\x00"))
	f.Add(uint8(11), []byte(nil), []byte("\x01\x00\x00\x01\x20\x00\xc4\x8d\x88\x00\xcd\x02\x04\x06\x14\x43"))
	f.Fuzz(func(t *testing.T, choice uint8, config, data []byte) {
		d := &VideoDescription{
			Codec: codecs[int(choice)%len(codecs)], Config: config, Size: scaler.Size{W: 64, H: 48},
			Unordered: choice&0x40 != 0, Splices: choice&0x80 != 0,
		}
		var last media.Picture
		source := NewSource(&cutUp{d, bytes.Split(data, []byte("|"))}, io.NopCloser(nil), Config{Stream: io.Discard})
		_ = source.Run(t.Context(), media.PictureFunc(func(p media.Picture) {
			if p.Time < last.Time || p.Format.Width <= 0 {
				t.Errorf("%+v follows %+v", p, last)
			}
			last = p
		}))
	})
}
