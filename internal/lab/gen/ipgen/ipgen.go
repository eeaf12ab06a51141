// Package ipgen sends test streams in each form that the IP path receives:
// transport streams in UDP and RTP, ST 2022-6, and ST 2110-20 with -40.
//
// It makes timed datagrams, which can go to a socket, a capture, the modelled
// network or straight to a receiver.
package ipgen

import (
	"cmp"
	"context"
	"io"
	"net/netip"
	"strings"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/lab/sender"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/raw/st2110"
	"example.com/aspectd/internal/text/enum"
	"example.com/aspectd/internal/wait"
)

// Form is a way to carry video over IP.
type Form uint8

// The forms.
const (
	ConstantRate  Form = iota // ST 2022-2
	FullDatagrams             // ST 2022-3 mode 1
	FixedSpacing              // ST 2022-3 mode 2
	Numbered                  // ST 2022-4
	BareUDP                   // a transport stream with no RTP
	SDI                       // ST 2022-6
	Essences                  // ST 2110-20 with ST 2110-40
)

// FormNames lists the name of each form.
var FormNames = []string{"2022-2", "2022-3", "2022-3-mode2", "2022-4", "udp", "2022-6", "2110"}

var forms = enum.New[Form]("form", FormNames...)

// formAliases holds other spellings of the forms, as enum.Fold leaves them.
var formAliases = map[string]string{"20223mode1": "2022-3", "211020": "2110", "rtp": "2022-2"}

func (f Form) String() string { return forms.Name(f) }

// UnmarshalText reads one of FormNames, with or without "ST" before it.
func (f *Form) UnmarshalText(text []byte) error {
	name := strings.TrimPrefix(strings.TrimPrefix(enum.Fold(string(text)), "smpte"), "st")
	name = cmp.Or(formAliases[name], name)
	if forms.Parse(f, []byte(name)) == nil {
		return nil
	}
	return forms.Parse(f, text)
}

// IsRaw reports whether f carries uncompressed video.
func (f Form) IsRaw() bool { return f == SDI || f == Essences }

// DefaultPort is where the example legs go.
const DefaultPort = 5004

// Config says what to send. Only Stream.Sequence is required.
type Config struct {
	Form Form
	// Stream gives the formats. Raw forms use its Sequence, Length, Rate, Pictures
	// and Signal. Its BitRate is the constant rate of ST 2022-2 and -4 (by default the
	// lowest that will do) and of bare UDP, and the greatest rate of ST 2022-3.
	Stream gen.Stream
	// Legs has two entries for ST 2022-7. If it is empty there is one example leg.
	Legs []sender.Leg
	// FEC is that of ST 2022-1, or for SDI that of ST 2022-5.
	FEC fec.Matrix
	// SSRC names the sender, and its low half is the first sequence number.
	SSRC uint32

	// Source, if set, writes a transport stream to send in place of Stream's.
	Source func(context.Context, io.Writer) error
	// PerDatagram is 1 to 7 transport packets, or 0 for 7.
	PerDatagram int
	Size204     bool

	// Scan is for raw forms. SD in SDI is interlaced whatever it says.
	Scan frame.Scan
	// Sampling and Depth are for ST 2110, and default to 4:2:2 at 10 bits.
	Sampling frame.Sampling
	Depth    frame.Depth
	Packing  st2110.Packing
}

// Transmission is a stream that is ready to send.
type Transmission struct {
	// Feed gives the same datagrams each time that it is called.
	Feed datagram.Feed
	// SDP describes the flows. It is nil for bare UDP.
	SDP *sdpfile.SessionDescription
}

// New checks a configuration, and returns what sends it.
func New(c Config) (Transmission, error) {
	if len(c.Legs) == 0 {
		c.Legs = sender.ExampleLegs(1, DefaultPort)
	}
	c.Stream.Rate = cmp.Or(c.Stream.Rate, gen.DefaultRate)
	_, flows, err := c.open(datagram.WriterFunc(func(*datagram.Datagram) error { return nil })) // only to check it
	if err != nil {
		return Transmission{}, err
	}
	t := Transmission{Feed: func(ctx context.Context, w datagram.Writer) error {
		play, _, err := c.open(w)
		if err == nil {
			err = play(ctx)
		}
		if wait.Done(ctx) {
			return nil
		}
		return err
	}}
	if len(flows) > 0 {
		t.SDP = &sdpfile.SessionDescription{Name: cmp.Or(c.Stream.Name, gen.DefaultName), Flows: flows}
	}
	return t, nil
}

// sendFunc sends a stream once.
type sendFunc func(context.Context) error

// open returns a function that sends the stream to w, and the flows as an SDP gives them.
func (c Config) open(w datagram.Writer) (sendFunc, []sdpfile.FlowDescription, error) {
	switch c.Form {
	case SDI:
		return c.sdi(w)
	case Essences:
		return c.essences(w)
	}
	return c.transport(w)
}

// describe returns legs as an SDP gives them. Only a multicast group has a source filter.
func describe(legs []sender.Leg) []sdpfile.LegDescription {
	described := make([]sdpfile.LegDescription, len(legs))
	for i, leg := range legs {
		described[i].To = leg.To
		if leg.From.IsValid() && leg.To.Addr().IsMulticast() {
			described[i].Sources = []netip.Addr{leg.From.Addr()}
		}
	}
	return described
}
