package conform

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/internal/lab/gen"
	"example.com/aspectd/internal/lab/simulate"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts"
	"example.com/aspectd/scaler"
)

var errInterrupted = errors.New("the run was interrupted")

// chipRecorder notes what the chips do, frame by frame.
type chipRecorder struct {
	judge.Switch
	frames  int
	last    connectors
	refused refusals
}

func (r *chipRecorder) transaction(_ time.Duration, t sim.Transaction) {
	if t.Op == sim.Write && r.last.shows(t.Role) {
		r.Writes = append(r.Writes, r.frames)
	}
}

func (r *chipRecorder) frame(_ media.Picture, chips sim.State) {
	if chips != r.last.chips {
		r.Changes = append(r.Changes, r.frames)
	}
	// A refusal from before the switch was of the previous format, and is no excuse for this one.
	reason := r.refused.take()
	if reason != "" && r.frames >= r.Due {
		r.last.refusal, r.Rewrites = reason, true
	}
	r.last.chips = chips
	r.frames++
}

// play runs one case, and judges it.
func (s Suite) play(ctx context.Context, t trial) Result {
	started := time.Now()
	r, delivery := s.record(ctx, t)
	result := r.last.judge(t.Case, s.Tolerance, append(r.Judge(), delivery))
	result.Took = time.Since(started)
	return result
}

// record sends a case through demux, loop and drivers, and says whether it all arrived.
func (s Suite) record(ctx context.Context, t trial) (*chipRecorder, judge.Finding) {
	stream, due := t.stream(s.PollOnly)
	r := &chipRecorder{last: t.board.connectors, Switch: judge.Switch{
		Due: due, FrameTime: stream.Rate.Time(1), PollOnly: s.PollOnly, Rewrites: t.From.Size() != t.Format.Size(),
	}}
	board := *t.board.Description
	if t.output != (scaler.Size{}) {
		board.Output, board.Screen = t.output, t.screen
		r.last.size = t.output
	}
	source, err := t.open(stream)
	if err != nil {
		return r, judge.Delivery.Fails("%v", err)
	}
	defer source.Close()
	err = simulate.Run(ctx, source, simulate.Config{
		Board: &board, Table: t.table, Geometry: s.Geometry, Viewer: t.Viewer, Viewport: t.Viewport, PollOnly: s.PollOnly,
		OnTransaction: r.transaction, OnFrame: r.frame, Rewire: func(b hal.Board) hal.Board {
			if d := t.board.limited; d.limits != (hal.Limits{}) {
				d.Scaler, d.output = b.Decoder, b.Output
				b.Decoder = d
			}
			if s.Rewire != nil {
				b = s.Rewire(b)
			}
			b.Decoder, b.Scaler = r.refused.watch(b.Decoder), r.refused.watch(b.Scaler)
			return b
		},
	})
	sent := int(stream.Sequence.Frames())
	switch {
	case err != nil:
		return r, judge.Delivery.Fails("%v", err)
	case r.frames != sent:
		return r, judge.Delivery.Fails("%d frames were sent, and %d shown", sent, r.frames)
	case t.ip != nil:
		return r, t.ip.judgeRepair(source.Summary().Flows)
	}
	return r, judge.Delivery.Passes("all %d frames are shown", sent)
}

// stream returns what is broadcast, and the frame at which the case's format begins.
func (t trial) stream(pollOnly bool) (stream gen.Stream, due int) {
	rate := cmp.Or(t.rate, gen.DefaultRate)
	second := int(rate.Hertz()) + 1
	// The switch falls between polls, and the format then outlasts a poll and two
	// sequence headers. A box that only polls gets its switch just after one.
	lead, hold := 7, second+3
	if pollOnly {
		lead, hold = second, hold+second
	}
	if t.ip != nil && t.ip.form.IsRaw() {
		lead, hold = 3, hold-second // each frame is megabytes
	}
	stream = gen.Stream{Rate: rate, Pictures: gen.HeadersOnly, Signal: t.signal, Codec: t.codec}
	if t.Format.Ratio != (afd.Ratio{}) || t.From.Ratio != (afd.Ratio{}) {
		stream.Codec = media.H264 // MPEG-2 has codes for few shapes
	}
	if t.From != (afd.Format{}) {
		stream.Sequence, due = gen.Sequence{{Format: t.From, Frames: lead}}, lead
	}
	stream.Sequence = append(stream.Sequence, gen.Step{Format: t.Format, Frames: hold, MidGOP: t.midGOP})
	return stream, due
}

func (t trial) open(stream gen.Stream) (media.Source, error) {
	if t.ip != nil {
		return t.ip.open(stream)
	}
	data, err := stream.Bytes()
	if err != nil {
		return nil, err
	}
	return mpegts.NewSource(io.NopCloser(bytes.NewReader(data)), media.Selection{}), nil
}
