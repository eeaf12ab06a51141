package conform

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/internal/conform/judge"
	"example.com/aspectd/internal/demux"
	"example.com/aspectd/internal/gen"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/simulate"
	"example.com/aspectd/internal/television"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

var errInterrupted = errors.New("the run was interrupted")

// recorder notes what the chips do, frame by frame.
type recorder struct {
	judge.Switch
	frames int
	last   outlet
}

func (r *recorder) transaction(_ time.Duration, t sim.Transaction) {
	if t.Op == sim.Write {
		r.Writes = append(r.Writes, r.frames)
	}
}

func (r *recorder) frame(_ media.Picture, chips sim.State) {
	if chips != r.last.chips {
		r.Changes = append(r.Changes, r.frames)
	}
	r.last.chips = chips
	r.frames++
}

// play runs one case through demux, loop and drivers, and judges it.
func (s Suite) play(ctx context.Context, t trial) Result {
	started := time.Now()
	stream, due := t.stream(s.PollOnly)
	r := recorder{Switch: judge.Switch{Due: due, FrameTime: stream.Rate.Time(1), PollOnly: s.PollOnly}}
	source, err := t.open(stream)
	if err == nil {
		defer source.Close()
		err = simulate.Run(ctx, source, simulate.Config{
			Board: t.board, Table: t.table, Geometry: s.Geometry, Viewer: t.Viewer, PollOnly: s.PollOnly,
			OnTransaction: r.transaction, OnFrame: r.frame,
			Rewire: func(board hal.Board) hal.Board {
				r.last = outlet{size: board.Output, noWSS: board.WSS == nil, noPin8: board.SCART == nil}
				if s.Rewire != nil {
					return s.Rewire(board)
				}
				return board
			},
		})
	}

	var delivery judge.Finding
	switch sent := int(stream.Sequence.Frames()); {
	case err != nil:
		delivery = judge.Delivery.Fails("%v", err)
	case r.frames != sent:
		delivery = judge.Delivery.Fails("%d frames were sent, and %d shown", sent, r.frames)
	case t.ip != nil:
		delivery = t.ip.judgeRepair(source.Summary().Flows)
	default:
		delivery = judge.Delivery.Passes("all %d frames are shown", sent)
	}
	result := r.last.judge(t.Case, s.Tolerance, append(r.Judge(), delivery))
	result.Took = time.Since(started)
	return result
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
	stream = gen.Stream{Rate: rate, Pictures: gen.HeadersOnly, Signal: t.signal}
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
	return demux.NewSource(io.NopCloser(bytes.NewReader(data)), media.Selection{}), nil
}

// outlet is the back of a box: all that a television can be connected to.
type outlet struct {
	chips         sim.State
	size          scaler.Size
	noWSS, noPin8 bool
}

func (o outlet) scene(c Case) judge.Scene {
	signals := television.Signals{Line23: wss.Encode(o.chips.WSS), Pin8: float64(o.chips.Pin8), NoPin8: o.noPin8}
	return judge.Scene{
		Format: c.Format, Viewer: c.Viewer, NoWSS: o.noWSS, NoPin8: o.noPin8,
		Output: television.Output(o.chips, c.Format.Size(), o.size),
		Set:    television.Connect(c.Television, signals),
	}
}

// judge connects a television, and adds what is found on its screen to other findings.
func (o outlet) judge(c Case, tolerance judge.Percent, others []judge.Finding) Result {
	scene := o.scene(c)
	result := Result{
		Case: c, Conversion: scene.Conversion(), WSS: scene.Set.WSS.Mode().String(), Pin8: o.chips.Pin8,
		Findings: slices.Concat(scene.Judge(tolerance), others),
		Screen:   Screen{Format: c.Format, Shape: c.Display(), View: scene.Screen()},
	}
	if errors.Is(scene.Set.WSSError, wss.ErrNoSignal) {
		result.WSS = "none"
	}
	if len(result.Faults()) > 0 {
		result.Verdict = judge.Fail
	}
	return result
}
