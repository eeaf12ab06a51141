package sdi

import (
	"encoding/binary"
	"fmt"
	"slices"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/raw/anc"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/wss"
)

// Signalling is how a raster says what shape its picture is. The zero value
// sends AFD on line 12.
type Signalling struct {
	// Line is where the AFD packet goes; the second field gets one in the same place.
	Line int
	// WSS sends the nearest WSS word on line 23 instead, in the first half of the top row.
	WSS bool
}

// Writer lays frames out as rasters.
type Writer struct {
	raster   Raster
	lines    []rasterLine
	afdLines []int
	wss      bool
	row      *frame.Frame
	data     []byte
}

// NewWriter returns a writer of one raster.
func NewWriter(r Raster, s Signalling) (*Writer, error) {
	if !slices.Contains(Rasters, r) {
		return nil, fmt.Errorf("no SDI raster is %dx%d at %v frames a second", r.Width, r.Height, r.Rate)
	}
	w := &Writer{raster: r, lines: r.lines(), wss: s.WSS}
	var err error
	if !s.WSS {
		w.afdLines, err = r.afdLines(s.Line)
	} else if r.Lines != 625 {
		err = fmt.Errorf("WSS is only for 625i50, not %v", r)
	}
	if err != nil {
		return nil, err
	}

	format := r.Format()
	format.Height = 1
	w.row = frame.New(format)
	black := packed(blanking(r.LineWords))
	w.data = make([]byte, 0, r.FrameBytes())
	for _, l := range w.lines {
		start, sav := len(w.data), r.reference(l, false)
		w.data = append(w.data, black...)
		copy(w.data[start:], r.reference(l, true))
		copy(w.data[start+r.activeStart()-len(sav):], sav)
	}
	return w, nil
}

// Frame returns the raster of a picture, which is valid until the next call. It uses the aspect,
// AFD, bars and WSS flags of format. If pixels is nil the last picture stays, or black at first.
func (w *Writer) Frame(pixels *frame.Frame, format afd.Format) ([]byte, error) {
	r := w.raster
	if pixels != nil && pixels.Format != r.Format() {
		return nil, fmt.Errorf("%v carries %v, not %v", r, r.Format(), pixels.Format)
	}
	format.Width, format.Height = r.Width, r.Height
	var sum crc
	if r.hd() {
		sum = sum.add(w.data[len(w.data)-bytesOf(2*r.Width):]) // of the frame before
	}
	for i, l := range w.lines {
		data := w.data[i*r.lineBytes():][:r.lineBytes()]
		active := data[r.activeStart():]
		switch {
		case l.row >= 0 && pixels != nil:
			for plane := range pixels.Sampling.Planes() {
				legalise(w.row.Row(plane, 0), pixels.Row(plane, l.row))
			}
			pixelGroup.Pack(active, w.row, 0, 0)
		case slices.Contains(w.afdLines, l.number):
			copy(active, w.drawAFD(format))
		}
		if w.wss && l.number == wssLine {
			copy(active, drawWSS(wssFor(format)))
		}
		if r.hd() {
			check := sum.add(data[:numberedBytes]).bytes()
			copy(data[numberedBytes:], check[:])
			sum = crc(0).add(active)
		}
	}
	return w.data, nil
}

// drawAFD returns the start of a VANC line. In HD the packet is in the luma stream.
func (w *Writer) drawAFD(format afd.Format) []byte {
	const room = 32 // words enough for the packet in one stream of two
	words := blanking(room)
	if a, ok := anc.Describe(format, w.raster.Scan != frame.Progressive); ok {
		for i, word := range a.Append(slices.Clone(anc.Flag[:])) {
			words[(i+1)*w.raster.streams()-1] = word
		}
	}
	return packed(words)
}

// wssFor returns the WSS word for a format. WSS is off if the format has no AFD and no flags.
func wssFor(f afd.Format) wss.Word {
	if f.Effective() == afd.None && f.Flags == 0 {
		return wss.Off
	}
	return afd.ToWSS(f).With(f.Flags)
}

// drawWSS returns the start of line 23's active part, up to where its picture begins.
func drawWSS(word wss.Word) []byte {
	line := wss.Encode(word)
	luma := line[:wssSamples]
	words := blanking(2 * len(luma))
	for i, level := range luma {
		words[2*i+1] = uint16(level) << 2
	}
	return packed(words)
}

// legalise copies a row of samples, moving any off the values that are reserved for flags.
func legalise(to, from []byte) {
	const lowest, highest = 4, 1019
	const four = 0x0001_0001_0001_0001 // multiplying by this repeats a value in four samples
	le := binary.LittleEndian
	copy(to, from)
	for ; len(to) >= 8; to = to[8:] { // every raster's rows are a multiple of four samples
		// Test four samples at once. One that is out of range borrows or carries into its top six bits.
		v := le.Uint64(to)
		below, above := v-lowest*four, v+(0x3FF-highest)*four
		if (v|below|above)&(0xFC00*four) == 0 {
			continue
		}
		for i := 0; i < 8; i += 2 {
			le.PutUint16(to[i:], min(max(le.Uint16(to[i:]), lowest), highest))
		}
	}
}
