package daemon

import (
	"sync"
	"time"

	"example.com/aspectd/hal/sim"
	"example.com/aspectd/internal/event"
)

// recordPrinter prints to standard output. The loops and the parts each call it from their own goroutines.
type recordPrinter struct {
	traced  bool
	started time.Time

	mu      sync.Mutex
	printer event.Printer
}

func (r *recordPrinter) print(record event.Record) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.printer.Print(record)
}

// tracer returns a function that prints an output's transfers, or nil without --trace.
func (r *recordPrinter) tracer(outputName string) func(sim.Transaction) {
	if !r.traced {
		return nil
	}
	return func(t sim.Transaction) {
		record := event.NewBus(time.Since(r.started), t)
		record.OutputName = outputName
		r.print(record)
	}
}
