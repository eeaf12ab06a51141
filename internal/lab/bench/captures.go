package main

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/ip/ingest"
	"example.com/aspectd/internal/lab/capture"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/lab/gen/ipgen"
	"example.com/aspectd/internal/lab/outfile"
	"example.com/aspectd/scaler"
)

const readCapture = "gst-launch-1.0 -q filesrc location=in.pcap blocksize=65536 ! pcapparse "

func (b *bench) dump() error {
	if err := b.prepare("aspectctl gen -o in.pcap --sdp in.sdp --form 2110 --raster 1080p50 --sequence 16:9/8@50f,16:9/9@50f"); err != nil {
		return err
	}
	heading("dump: 100 frames of 1080p50 10-bit ST 2110-20 from a pcap")
	return b.race("aspectctl dump -o /dev/null --sdp in.sdp in.pcap", peer{"GStreamer", readCapture + "dst-port=5004 ! " +
		"application/x-rtp,media=video,clock-rate=90000,encoding-name=RAW,sampling=YCbCr-4:2:2,depth=(string)10," +
		"colorimetry=BT709-2,width=(string)1920,height=(string)1080 ! rtpvrawdepay ! videoconvert dither=none ! " +
		"video/x-raw,format=I422_10LE ! filesink location=/dev/null", 1.5})
}

// repair gives our side more to do than GStreamer's: it also finds the pictures.
func (b *bench) repair() error {
	const decode = readCapture + "! application/x-rtp,media=video,clock-rate=90000 ! rtpptdemux name=split " +
		"rtpst2022-1-fecdec name=fec split.src_33 ! fec.sink split.src_96 ! fec.fec_0 fec.src ! "
	feed, err := protectedStream(30)
	if err != nil {
		return err
	}
	if err := outfile.Write(b.path("in.pcap"), func(w io.Writer) error { return capture.Write(b.ctx, w, feed) }); err != nil {
		return err
	}
	heading("fec: 30 s of 20 Mbit/s with 10×10 ST 2022-1 FEC and 1 % loss, from a pcap")
	if err := b.race("aspectctl dump -o /dev/null in.pcap", peer{"GStreamer", decode + "fakesink", 2}); err != nil {
		return err
	}

	source := ingest.New(feed, ingest.Options{})
	if err := errors.Join(source.Run(b.ctx, noPictures), b.prepare(decode+"rtpstreampay ! filesink location=out.rtp")); err != nil {
		return err
	}
	flow := source.Summary().Flows[0]
	delivered, err := countRTP(b.path("out.rtp"))
	theirs := delivered - flow.Legs[0].Received
	row("packets repaired", fmt.Sprintf("%d of %d; GStreamer %d", flow.Repaired, flow.Legs[0].Lost, theirs)+
		against("no fewer", flow.Repaired >= theirs))
	return err
}

// protectedStream is a 20 Mbit/s stream with FEC that has lost 1 % of its datagrams.
func protectedStream(seconds int) (datagram.Feed, error) {
	sent, err := ipgen.New(ipgen.Config{FEC: fec.Matrix{L: 10, D: 10}, Stream: gen.Stream{
		Sequence: alternating(pal, 25), Length: int64(25 * seconds), Pictures: gen.Grey, BitRate: 20_000_000,
	}})
	return lossy(sent.Feed, 0.01), err
}

var pal = scaler.Size{W: 720, H: 576}

// alternating changes between two formats that differ for every part of a board.
func alternating(size scaler.Size, frames int) gen.Sequence {
	step := func(code afd.Code) gen.Step {
		return gen.Step{Format: afd.Format{Width: size.W, Height: size.H, Aspect: afd.Aspect16x9, AFD: code}, Frames: frames}
	}
	return gen.Sequence{step(afd.FullFrame), step(afd.Centre4x3)}
}

func lossy(feed datagram.Feed, share float64) datagram.Feed {
	return func(ctx context.Context, w datagram.Writer) error {
		random := rand.New(rand.NewPCG(1, 1))
		return feed(ctx, datagram.WriterFunc(func(d *datagram.Datagram) error {
			if random.Float64() < share {
				return nil
			}
			return w.WriteDatagram(d)
		}))
	}
}

// countRTP counts the distinct sequence numbers in an RFC 4571 stream of under 65,536 packets.
func countRTP(path string) (int64, error) {
	const lengthSize, sequenceAt = 2, 2
	rest, err := os.ReadFile(path)
	seen := map[uint16]bool{}
	for ; len(rest) > 0; rest = rest[lengthSize+int(binary.BigEndian.Uint16(rest)):] {
		seen[binary.BigEndian.Uint16(rest[lengthSize+sequenceAt:])] = true
	}
	return int64(len(seen)), err
}
