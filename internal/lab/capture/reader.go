// Package capture reads the UDP datagrams in pcap and pcapng files, and writes
// pcap files. It links gopacket, and so is not for the daemon.
package capture

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/wait"
)

const (
	bufferSize = 128 << 10
	// maxFrame is tcpdump's largest snap length.
	maxFrame = 256 << 10
	// maxRecord bounds what is read for one packet, with the pcapng blocks before it.
	maxRecord = 16 << 20
	// maxStep bounds the time from one packet to the next, so that a wild
	// timestamp cannot overflow a duration.
	maxStep = time.Hour

	magicSize = 4
)

var errRecordTooLarge = errors.New("a record is larger than the limit of 16 MiB")

// Sniff reports whether head, the first bytes of a file, opens a pcap or pcapng
// capture, gzipped or not. A gzipped one needs up to a kilobyte.
func Sniff(head []byte) bool {
	if isGzip(head) {
		unzipped, err := gzip.NewReader(bytes.NewReader(head))
		if err != nil {
			return false
		}
		head, _ = bufio.NewReader(unzipped).Peek(magicSize)
	}
	return datagram.IsCapture(head)
}

func isGzip(head []byte) bool { return bytes.HasPrefix(head, []byte{0x1F, 0x8B}) }

// Feed returns a feed of the UDP datagrams in a capture, taken out of any tunnels. It reads
// r once and never seeks. Their times count from the first datagram, and never go backwards.
func Feed(r io.Reader) datagram.Feed {
	return func(ctx context.Context, w datagram.Writer) error {
		file := fileReader{limiter: recordLimiter{r: r}}
		var d datagram.Datagram
		for !wait.Done(ctx) {
			err := file.next(&d)
			switch {
			case errors.Is(err, io.EOF):
				return file.ended()
			case errors.Is(err, io.ErrUnexpectedEOF):
				return datagram.ErrTruncated
			case err != nil:
				return fmt.Errorf("cannot read the capture after %d packets: %w", file.frames, err)
			}
			if err := w.WriteDatagram(&d); err != nil {
				return err
			}
		}
		return nil
	}
}

type fileReader struct {
	limiter recordLimiter
	records gopacket.ZeroCopyPacketDataSource
	link    layers.LinkType
	frameParser

	atEnd             bool
	frames, datagrams int64
	latest            time.Time
	elapsed           time.Duration
}

func (r *fileReader) open() error {
	head := make([]byte, magicSize)
	if _, err := io.ReadFull(r.limiter.r, head); err != nil {
		return err
	}
	r.limiter.r = io.MultiReader(bytes.NewReader(head), r.limiter.r)
	if isGzip(head) {
		unzipped, err := gzip.NewReader(r.limiter.r)
		if err != nil {
			return err
		}
		r.limiter.r = unzipped
	}
	in := bufio.NewReaderSize(&r.limiter, bufferSize)
	head, err := in.Peek(magicSize)
	if err != nil {
		return err
	}
	if isGzip(head) || !Sniff(head) {
		return errors.New("not a pcap or pcapng file")
	}
	if binary.BigEndian.Uint32(head) == datagram.PcapngMagic {
		r.records, err = pcapgo.NewNgReader(in, pcapgo.NgReaderOptions{WantMixedLinkType: true, SkipUnknownVersion: true})
		return err
	}
	pcap, err := pcapgo.NewReader(in)
	if err == nil {
		pcap.SetSnaplen(maxFrame)
		r.records, r.link = pcap, pcap.LinkType()
	}
	return err
}

// next finds the next UDP datagram.
func (r *fileReader) next(d *datagram.Datagram) (err error) {
	// pcapgo panics on some lengths, interface numbers and time resolutions.
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("a record is malformed: %v", cause)
		}
	}()
	if r.records == nil {
		if err := r.open(); err != nil {
			return err
		}
	}
	for !r.nextAbandoned(d, r.atEnd) {
		if r.atEnd {
			return io.EOF
		}
		r.limiter.read = 0
		frame, info, err := r.records.ZeroCopyReadPacketData()
		switch {
		case errors.Is(err, io.EOF) && info.CaptureLength > 0:
			return io.ErrUnexpectedEOF
		case errors.Is(err, io.EOF):
			r.atEnd = true
			continue
		case err != nil:
			return err
		}
		r.frames++
		if len(info.AncillaryData) > 0 {
			r.link, _ = info.AncillaryData[0].(layers.LinkType)
		}
		found := r.decode(d, r.link, frame)
		if found {
			r.datagrams++
			d.Time = r.advance(info.Timestamp)
			d.Interface = datagram.Interface(info.InterfaceIndex + 1)
			return nil
		}
	}
	return nil
}

// advance returns the time since the first datagram, for one with the timestamp to. After a small
// step back, as between two interfaces, time stands still until the timestamps catch up. After a
// large one, as where captures were joined, it runs on from where it was.
func (r *fileReader) advance(to time.Time) time.Duration {
	switch step := to.Sub(r.latest); {
	case r.datagrams == 1 || step < -time.Second:
		r.latest = to
	case step > 0:
		r.latest = to
		r.elapsed += min(step, maxStep)
	}
	return r.elapsed
}

func (r *fileReader) ended() error {
	_, known := linkHeaders[r.link]
	if !known && r.frames > 0 && r.datagrams == 0 {
		return fmt.Errorf("the capture's link type, %d, is not read: use Ethernet, Linux cooked, loopback or raw IP", r.link)
	}
	return nil
}

// recordLimiter fails once too much has been read for one packet.
type recordLimiter struct {
	r    io.Reader
	read int
}

func (m *recordLimiter) Read(p []byte) (int, error) {
	if m.read > maxRecord {
		return 0, errRecordTooLarge
	}
	n, err := m.r.Read(p)
	m.read += n
	return n, err
}
