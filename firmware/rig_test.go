package firmware_test

import (
	"bytes"
	"cmp"
	"context"
	"log/slog"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal"
	"example.com/aspectd/hal/sim"
	"example.com/aspectd/wss"
)

var roles = []sim.Role{sim.Decoder, sim.Scaler, sim.WSS, sim.SCART}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

var (
	simBoard = must(boards.Load("sim"))
	panel    = must(afd.LoadTable(afd.DefaultTable))
)

func sd(frame afd.Aspect, code afd.Code) afd.Format {
	return afd.Format{Width: 720, Height: 576, Aspect: frame, AFD: code}
}

var (
	wide      = sd(afd.Aspect16x9, 8)
	pillarbox = sd(afd.Aspect16x9, 9)
	letterbox = sd(afd.Aspect4x3, 10)
)

// schedule is a demux whose changes are known ahead, and can be withdrawn.
type schedule struct {
	mu      sync.Mutex
	showing afd.Format
	coming  []scheduled
	notify  func()
}

type scheduled struct {
	at     time.Time
	format afd.Format
}

// add also withdraws whatever was to come at that time or later.
func (s *schedule) add(at time.Time, format afd.Format) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.coming = append(slices.DeleteFunc(s.coming, func(c scheduled) bool { return !c.at.Before(at) }), scheduled{at, format})
	if s.notify != nil {
		s.notify()
	}
}

func (s *schedule) Format(now time.Time) (afd.Format, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for len(s.coming) > 0 && !s.coming[0].at.After(now) {
		s.showing, s.coming = s.coming[0].format, s.coming[1:]
	}
	return s.showing, s.showing != afd.Format{}
}

func (s *schedule) NextFormat(time.Time) (afd.Format, time.Time, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.coming) == 0 {
		return afd.Format{}, time.Time{}, false
	}
	return s.coming[0].format, s.coming[0].at, true
}

func (s *schedule) NextChange(now time.Time) (time.Time, bool) {
	_, at, ok := s.NextFormat(now)
	return at, ok
}

func (s *schedule) Notify(notify func()) { s.notify = notify }

// rig is the real loop, clock and drivers on a simulated board, inside a synctest bubble.
type rig struct {
	*firmware.Loop
	t     *testing.T
	chips *sim.Board
	demux schedule
	start time.Time
	stop  func()

	mu      sync.Mutex
	traffic []sim.Transaction
	log     bytes.Buffer
}

func newRig(t *testing.T, board *boards.Description, config firmware.Config, rewire ...func(*hal.Board)) *rig {
	t.Helper()
	r := &rig{t: t, start: time.Now()}
	var err error
	if config.Board, r.chips, err = board.Simulate(r.trace); err != nil {
		t.Fatal(err)
	}
	for _, change := range rewire {
		change(&config.Board)
	}
	config.Demux, config.Table, config.Logger = &r.demux, panel, slog.New(slog.NewTextHandler(r, nil))
	r.Loop = must(firmware.New(config))
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { r.Run(ctx) })
	r.stop = func() {
		cancel()
		running.Wait()
	}
	t.Cleanup(func() {
		for _, role := range roles {
			r.chips.Heal(role)
		}
		r.stop()
	})
	synctest.Wait()
	return r
}

func (r *rig) trace(t sim.Transaction) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.traffic = append(r.traffic, t)
}

func (r *rig) Write(p []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.log.Write(p)
}

func (r *rig) logged() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.log.String()
}

// broadcast has a picture of that format fall due at a time.
func (r *rig) broadcast(at time.Duration, format afd.Format) {
	r.demux.add(r.start.Add(at), format)
	synctest.Wait()
}

// runTo lets time pass.
func (r *rig) runTo(at time.Duration) {
	time.Sleep(time.Until(r.start.Add(at)))
	synctest.Wait()
}

// takeTraffic returns the transactions since the last call.
func (r *rig) takeTraffic() (traffic []sim.Transaction) {
	r.mu.Lock()
	defer r.mu.Unlock()
	traffic, r.traffic = r.traffic, nil
	return traffic
}

// latch has another program make both scalers of the default board act on their registers.
func (r *rig) latch() {
	r.chips.Tx(sim.Decoder, []byte{0x1F, 0, 1}, nil)
	r.chips.Tx(sim.Scaler, []byte{0xFF, 1}, nil)
	r.chips.Tx(sim.Scaler, []byte{0x00, 1}, nil)
}

// wantTraffic checks which parts saw a transaction since the last call.
func (r *rig) wantTraffic(want ...sim.Role) {
	r.t.Helper()
	var got []sim.Role
	for _, t := range r.takeTraffic() {
		got = append(got, t.Role)
	}
	if got = slices.Compact(got); !slices.Equal(got, want) {
		r.t.Errorf("at %v there was traffic to %v, want %v", time.Since(r.start), got, want)
	}
}

// wrongParts lists the chips of a decoder-and-scaler board that do not hold the plan for format.
func (r *rig) wrongParts(format afd.Format) (wrong []sim.Role) {
	controls, state := r.Status().Controls, r.chips.State()
	size := cmp.Or(controls.OutputSize, simBoard.Output)
	plan := controls.Table.PlanFor(afd.Request{Format: format, Viewer: controls.Viewer, Output: size, Screen: controls.Screen})
	for i, right := range []bool{
		state.Decoder.Placement.Crop == plan.Zoom && state.Decoder.Placement.Dest == plan.Geo,
		state.Scaler.Placement.Crop == size.Full() && state.Scaler.Placement.Dest == plan.Window,
		state.WSS == wss.Word(plan.WSS),
		state.Pin8 == plan.Pin8,
	} {
		if !right {
			wrong = append(wrong, roles[i])
		}
	}
	return wrong
}

func (r *rig) wantShown(format afd.Format) {
	r.t.Helper()
	if wrong := r.wrongParts(format); wrong != nil {
		r.t.Errorf("at %v, %v are not set for %v: %+v", time.Since(r.start), wrong, format, r.chips.State())
	}
}

func (r *rig) wantOff() {
	r.t.Helper()
	if state := r.chips.State(); state.Pin8 != afd.Pin8Off || state.WSS != wss.Off {
		r.t.Errorf("pin 8 is at %v and WSS is %v", state.Pin8, state.WSS)
	}
}

// scenario runs a test on the default board.
func scenario(t *testing.T, config firmware.Config, test func(*testing.T, *rig)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) { test(t, newRig(t, simBoard, config)) })
}
