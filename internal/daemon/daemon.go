// Package daemon joins an input, the control loop, a board, the saved settings
// and the console into the program that runs on the box.
package daemon

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/firmware"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/console"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/input"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/scaler"
)

const (
	// CheckLimit is how long a part has to answer when a board is checked.
	CheckLimit = 3 * time.Second
	// shutdownLimit is how long pin 8 and WSS have to go off.
	shutdownLimit = 2 * time.Second
)

// Config describes a daemon.
type Config struct {
	Version string
	Board   *boards.Description
	Input   string
	// Open opens Input, at the start and again after it has failed.
	Open  func(media.Selection) (*input.Input, error)
	AtEnd AtEnd

	// Table, Viewer and Selection apply where the viewer has saved no choice.
	Table     string
	Viewer    afd.Viewer
	Selection media.Selection
	Geometry  scaler.Geometry
	PollOnly  bool

	StateDir string
	Console  console.Route

	// OnEvent and Log must not block.
	OnEvent func(event.Record)
	Log     *slog.Logger
}

// Run drives the board until ctx is done, and then turns pin 8 and WSS off.
func Run(ctx context.Context, config Config) error {
	ctx, stop := context.WithCancel(ctx)
	var workers sync.WaitGroup
	defer workers.Wait()
	defer stop()

	board, hardware, err := config.Board.Open()
	if err != nil {
		return err
	}
	defer hardware.Close()
	service := newSupervisor(config.Log)
	b, err := newBox(config, board, service.alive)
	if err != nil {
		return err
	}
	if err := b.tuner.open(); err != nil {
		return err
	}
	defer b.tuner.close()
	if err := serveConsole(ctx, config, b, &workers); err != nil {
		return err
	}

	go reportWiring(config)
	go service.run(ctx)
	played := make(chan error, 1)
	go func() {
		played <- b.tuner.play(ctx)
		stop()
	}()
	config.Log.Info("started", "version", config.Version, "board", config.Board.Name, "input", config.Input)
	b.loop.Run(ctx)

	last, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownLimit)
	defer cancel()
	if err := b.loop.Shutdown(last); err != nil {
		config.Log.Error("the output may still be on", "error", err)
	}
	return <-played
}

func newBox(config Config, board hal.Board, alive func()) (*box, error) {
	b := &box{config: config, started: time.Now(), watchers: map[*watcher]bool{}}
	b.tuner = &tuner{config: config}
	controls, err := b.restore()
	if err != nil {
		return nil, err
	}
	b.Watch(config.OnEvent)
	b.loop, err = firmware.New(firmware.Config{
		Board: board, Demux: &b.tuner.timeline,
		Table: controls.Table, Viewer: controls.Viewer, Geometry: config.Geometry,
		PollOnly: config.PollOnly, Verify: true,
		Logger: config.Log, OnChange: b.announce, OnPoll: alive,
	})
	return b, err
}

// serveConsole fails for a route that was asked for. The default socket is a
// convenience, and a read-only disk must not stop the daemon.
func serveConsole(ctx context.Context, config Config, b *box, workers *sync.WaitGroup) error {
	route := config.Console
	switch listener, err := console.Listen(ctx, cmp.Or(route.Socket, console.DefaultSocket())); {
	case err == nil:
		workers.Go(func() { console.ServeSocket(ctx, b, listener) })
	case route.Socket != "":
		return err
	default:
		config.Log.Warn("no console socket", "error", err)
	}
	if route.UART.Device == "" {
		return nil
	}
	port, err := route.UART.Open(ctx)
	if err != nil {
		return err
	}
	workers.Go(func() { route.UART.Serve(ctx, b, port, config.Log) })
	return nil
}

// reportWiring runs beside the loop, since an absent chip takes seconds to time out.
func reportWiring(config Config) {
	for _, f := range config.Board.Check(CheckLimit) {
		if f.Result == boards.Failed {
			config.Log.Error("check the wiring", "part", f.Role, "device", f.Where, "error", f.Detail)
		}
	}
}
