package command

//go:generate go run ../../../cmd/aspectctl gen -o ../../../testdata/demo.ts --name "aspectd demo" --signal sparse-afd --refresh 1h --sequence 16:9/8@37f,16:9/9@34f,16:9/13@36f,4:3/8@33f,4:3/10@38f,4:3/11@35f,4:3/2@31f,4:3/3@31f

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/lab/gen/ipgen"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts/ts"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/raw/sdi"
	"example.com/aspectd/internal/text/enum"
	"example.com/aspectd/scaler"
)

// genOptions holds the flags of gen.
type genOptions struct {
	cmd *cobra.Command

	output, sdp, input   string
	sequence             string
	defaults             gen.Defaults
	duration, refresh    gen.Span
	loop, realTime, json bool
	startPTS             uint64
	bitRate              gen.BitRate
	stream               gen.Stream

	ip               ipgen.Config
	legs, packetSize int
	raster           sdi.Raster
	interlace        bool
}

// codecName is a codec as a flag.
type codecName media.Codec

func (c codecName) String() string { return string(c) }

func (c *codecName) UnmarshalText(text []byte) error {
	switch strings.ReplaceAll(enum.Fold(string(text)), ".", "") {
	case "mpeg2", "h262":
		*c = codecName(media.MPEG2)
	case "h264", "avc":
		*c = codecName(media.H264)
	case "hevc", "h265":
		*c = codecName(media.HEVC)
	default:
		return fmt.Errorf("unknown codec %q: use mpeg2, h264 or hevc", text)
	}
	return nil
}

func genCommand() *cobra.Command {
	o := &genOptions{
		defaults: gen.Defaults{Size: scaler.Size{W: 720, H: 576}, Rate: gen.DefaultRate, Dwell: gen.Span{Time: 2 * time.Second}},
		stream:   gen.Stream{Codec: media.MPEG2, Program: gen.DefaultProgram, PID: gen.DefaultPID},
		ip:       ipgen.Config{Sampling: frame.YCbCr422, Depth: frame.Depth10},
	}
	o.cmd = &cobra.Command{
		Use:   "gen -o FILE.ts | FILE.pcap | udp://HOST:PORT | rtp://HOST:PORT | -",
		Short: "Make a test stream that steps through formats, or stamp AFD into a recording",
		Long: `Make a test stream with a test card for each format: by default all 16
AFD codes and none, in both frame shapes. Write it to a file, send it live, or
capture it in any IP form. With --stamp, put the codes into a recording instead.

A sequence is steps separated by commas. Each step is

  [SIZE/][SHAPE/]AFD[/bars=TOP+BOTTOM][/sides=LEFT+RIGHT][/mid-gop][@DWELL]

A shape is a ratio (16:9, 2.21:1), or square for square pixels. A time is in
seconds (1.5s) or in frames (37f).`,
		Example: `  aspectctl gen -o all.ts
  aspectctl gen -o hd.ts --size 1920x1080 --rate 29.97 --sequence 16:9/8,16:9/0xF@5s,4:3/none
  aspectctl gen -o film.ts --size 1920x800 --aspect square --codec h264
  aspectctl gen -o udp://127.0.0.1:1234 --loop
  aspectctl gen -o stamped.ts --stamp recording.ts --sequence 8@2s,9@2s --loop
  aspectctl gen -o fec.pcap --fec 10x5 --legs 2
  aspectctl gen -o sdi.pcap --form 2022-6 --raster 1080i50
  aspectctl gen -o raw.pcap --form 2110 --sampling RGB --depth 12`,
		Args: cli.Arguments{Forgotten: "output"}.Check,
		RunE: func(*cobra.Command, []string) error { return o.run() },
	}
	o.cmd.Flags().SortFlags = false
	o.addStreamFlags()
	o.addIPFlags()
	return o.cmd
}

func (o *genOptions) addStreamFlags() {
	cmd, flags := o.cmd, o.cmd.Flags()
	flags.StringVarP(&o.output, "output", "o", "", "the `FILE` or URL to write to, or - for standard output")
	_ = cmd.MarkFlagRequired("output")
	flags.StringVar(&o.sequence, "sequence", "", "the `STEPS`, as in 16:9/8,4:3/0xA@2s,4:3/none")
	cli.Flag(cmd, &o.defaults.Size, "size", "WxH", "the size of a step that gives none", "720x576", "720x480", "1280x720", "1920x1080", "3840x2160")
	cli.Flag(cmd, &o.defaults.Shape, "aspect", "SHAPE", "the frame shape of the first step, as in 4:3 or 2.21:1, or square for square pixels", "4:3", "16:9", "2.21:1", "square")
	cli.Flag(cmd, (*codecName)(&o.stream.Codec), "codec", "NAME", "mpeg2; or h264 or hevc, which FFmpeg encodes, with sound", "mpeg2", "h264", "hevc")
	cli.Flag(cmd, &o.defaults.Rate, "rate", "HZ", "frames a second, such as 25 or 29.97", "25", "29.97", "50", "59.94")
	cli.Flag(cmd, &o.defaults.Dwell, "dwell", "TIME", "the length of a step that gives none")
	flags.BoolVar(&o.loop, "loop", false, "start the sequence again at its end")
	cli.Flag(cmd, &o.duration, "duration", "TIME", "end after this long, repeating the sequence if need be")
	flags.StringVar(&o.input, "stamp", "", "stamp the codes into the transport stream in `FILE`, or - for standard input")
	cli.Flag(cmd, &o.stream.Signal, "signal", "HOW", "afd, sparse-afd (at sequence headers and changes) or wss", "afd", "sparse-afd", "wss")
	cli.Flag(cmd, &o.stream.Pictures, "pictures", "KIND", "card, grey or headers (one packet a frame, not decodable)", "card", "grey", "headers")
	cli.Flag(cmd, &o.refresh, "refresh", "TIME", "the least time between a step's I pictures (default half a second)")
	cli.Flag(cmd, &o.bitRate, "bit-rate", "RATE", "fill with null packets to a constant rate, as in 8M, or lowest")
	cli.Flag(cmd, &o.stream.Program, "program", "N", "the programme's number; with --stamp, the only one to stamp")
	cli.Flag(cmd, &o.stream.PID, "pid", "N", "the video's PID; with --stamp, the only one to stamp")
	flags.StringVar(&o.stream.Name, "name", gen.DefaultName, "the service's `NAME`")
	flags.Uint64Var(&o.startPTS, "start-pts", uint64(gen.DefaultStartPTS), "the first frame's time stamp, in 90 kHz `TICKS`")
	flags.BoolVar(&o.realTime, "real-time", false, "write to a pipe at the stream's own pace")
	addForceFlag(cmd)
	cli.JSONFlag(cmd, &o.json)
}

func (o *genOptions) addIPFlags() {
	cmd, flags := o.cmd, o.cmd.Flags()
	cli.Flag(cmd, &o.ip.Form, "form", "FORM", "the IP form: udp, 2022-2, 2022-3, 2022-3-mode2, 2022-4, 2022-6 or 2110", ipgen.FormNames...)
	cli.Flag(cmd, &o.ip.FEC, "fec", "LxD", "add FEC of L columns by D rows, as in 10x5 or 10x5,columns")
	flags.IntVar(&o.legs, "legs", 1, "`N` legs in a capture: 2 is ST 2022-7 (a URL takes ?leg2=HOST:PORT)")
	flags.StringVar(&o.sdp, "sdp", "", "write the SDP to `FILE` (ST 2110 always has one)")
	flags.IntVar(&o.ip.PerDatagram, "per-datagram", 7, "`N` transport packets in a datagram, at most")
	flags.IntVar(&o.packetSize, "packet-size", ts.PacketSize, "transport packets of 188 or 204 `BYTES` in a datagram")
	cli.Flag(cmd, &o.raster, "raster", "NAME", "size, scan and rate of an uncompressed form, as in 625i50, 720p59.94 or 1080i50")
	flags.Lookup("raster").DefValue = ""
	flags.BoolVar(&o.interlace, "interlace", false, "send an uncompressed form as fields")
	cli.Flag(cmd, &o.ip.Sampling, "sampling", "NAME", "the sampling of ST 2110, as in RGB or ICtCp-4:2:0")
	cli.Flag(cmd, &o.ip.Depth, "depth", "BITS", "the depth of ST 2110: 8, 10, 12, 16 or 16f", "8", "10", "12", "16", "16f")
	cli.Flag(cmd, &o.ip.Packing, "packing", "MODE", "the packing of ST 2110: GPM or BPM", "GPM", "BPM")
	for _, other := range []string{"size", "rate", "interlace"} {
		cmd.MarkFlagsMutuallyExclusive("raster", other)
	}
}

func (o *genOptions) given(flag string) bool { return o.cmd.Flags().Changed(flag) }

// checkFlags refuses flags that would have no effect, and values out of range.
func (o *genOptions) checkFlags(to genTarget) error {
	raw, stamping := to.isIP() && o.ip.Form.IsRaw(), o.input != ""
	if err := refuseFlags(o.cmd, []flagRule{
		{!to.isIP(), "needs an IP output: a .pcap file, udp:// or rtp://", []string{"form", "fec", "legs", "sdp", "per-datagram", "packet-size"}},
		{!raw, "needs --form 2022-6 or 2110", []string{"raster", "interlace"}},
		{o.ip.Form != ipgen.Essences, "needs --form 2110", []string{"sampling", "depth", "packing"}},
		{raw, "is for transport streams, not uncompressed forms", []string{"stamp", "codec", "refresh", "bit-rate", "program", "pid", "start-pts", "per-datagram", "packet-size"}},
		{stamping, "cannot be changed by --stamp", []string{"size", "aspect", "codec", "duration", "signal", "pictures", "refresh", "bit-rate", "name", "start-pts"}},
		{stamping || to == toCapture, "is for a generated transport stream", []string{"real-time"}},
		{to == toSocket, "is for captures: give a URL its second leg with ?leg2=HOST:PORT", []string{"legs"}},
		{o.ip.Form == ipgen.BareUDP, "needs RTP: bare UDP has no SDP", []string{"sdp"}},
		{o.output == "-" || o.sdp == "-", "cannot share standard output with the stream or its SDP", []string{"json"}},
		{o.legs != 1 && o.legs != 2, "is 1 or 2", []string{"legs"}},
		{o.ip.PerDatagram < 1, "is 1 to 7", []string{"per-datagram"}},
		{o.packetSize != 188 && o.packetSize != 204, "is 188 or 204", []string{"packet-size"}},
		{o.startPTS >= uint64(media.Wrap), "has 33 bits: use 0 to 8589934591", []string{"start-pts"}},
		{!stamping && o.stream.Program == 0, "cannot be 0", []string{"program"}},
		{o.stream.PID == 0, "cannot be 0", []string{"pid"}},
		{o.input == "", "needs the name of a file", []string{"stamp"}},
	}); err != nil {
		return err
	}
	endless := o.loop && !stamping && !o.given("duration")
	toFile := to != toSocket && !isStream(o.output)
	if endless && toFile {
		return errors.New("--loop would fill the disk: give --duration too, or write to a pipe or a socket")
	}
	return nil
}

// shortSequence shows each kind of scaling once. It is the default for a capture
// of uncompressed video, where a frame takes megabytes.
const (
	shortSequence = "16:9/8,9,13,4:3/8,10,11,2,3"
	shortDwell    = 3
)

// describe turns the flags into the stream that they ask for.
func (o *genOptions) describe(to genTarget) (err error) {
	if o.interlace {
		o.ip.Scan = frame.Interlaced
	}
	if r := o.raster; o.given("raster") {
		o.defaults.Size = scaler.Size{W: r.Width, H: r.Height}
		o.defaults.Rate, o.ip.Scan = r.Rate, r.Scan
	}
	short := to == toCapture && o.ip.Form.IsRaw()
	if short && !o.given("dwell") {
		o.defaults.Dwell = gen.Span{Frames: shortDwell}
	}
	s, rate := &o.stream, o.defaults.Rate
	switch {
	case o.given("sequence"):
		s.Sequence, err = gen.ParseSequence(o.sequence, o.defaults)
	case o.given("aspect"):
		s.Sequence = gen.EveryCode(o.defaults.Size, o.defaults.Shape.Of(o.defaults.Size), o.defaults.Dwell.In(rate))
	case short:
		s.Sequence, err = gen.ParseSequence(shortSequence, o.defaults)
	default:
		s.Sequence = gen.DefaultSequence(o.defaults.Size, o.defaults.Dwell.In(rate))
	}
	s.Rate, s.BitRate = rate, o.bitRate
	s.Refresh = o.refresh.In(rate)
	s.StartPTS = media.Ticks(o.startPTS) + media.Wrap // the same time stamp, but never 0, which would mean the default
	s.Length = int64(o.duration.In(rate))
	if s.Length == 0 && o.loop {
		s.Length = gen.Forever
	}
	o.ip.Stream, o.ip.Size204 = *s, o.packetSize != ts.PacketSize
	return err
}
