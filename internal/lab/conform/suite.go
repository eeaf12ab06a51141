package conform

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"sync"
	"time"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/scaler"
)

// Options are what a simulated run and that of a real box share.
type Options struct {
	Product, Version string
	Tolerance        judge.Percent
	Filter           Filter
	// Progress, if set, is told of each case that ends. It is called from one goroutine at a time.
	Progress func(done, total int)
}

func (o Options) begin() *Results {
	return &Results{Details: Details{Product: o.Product, Version: o.Version, Started: time.Now(), Tolerance: o.Tolerance, Filter: o.Filter}}
}

func (o Options) progress(done, total int) {
	if o.Progress != nil {
		o.Progress(done, total)
	}
}

// Suite is a run on simulated boards.
type Suite struct {
	Options
	// Tables are the board's own if there are none, or else the built-in ones.
	Tables []*afd.Table
	// Board takes the place of the three simulated boards, unless it is nil. Each of its outputs is tested.
	Board    *boards.Description
	Geometry scaler.Geometry
	PollOnly bool
	// Rewire may change what the loop is connected to, as a wiring mistake would.
	Rewire func(hal.Board) hal.Board
}

// Cases lists what Run would run.
func (s Suite) Cases() ([]Case, error) {
	trials, err := s.trials()
	cases := make([]Case, len(trials))
	for i, t := range trials {
		cases[i] = t.Case
	}
	return cases, err
}

// Run plays every case, on all processors. A case that fails is no error.
func (s Suite) Run(ctx context.Context) (*Results, error) {
	results := s.begin()
	trials, err := s.trials()
	if err != nil {
		return nil, err
	}
	results.Geometry, results.PollOnly = s.Geometry, s.PollOnly
	results.Cases = make([]Result, len(trials))

	var workers sync.WaitGroup
	var mu sync.Mutex
	done, queue := 0, make(chan int)
	for range runtime.GOMAXPROCS(0) {
		workers.Go(func() {
			for i := range queue {
				results.Cases[i] = s.play(ctx, trials[i])
				mu.Lock()
				done++
				s.progress(done, len(trials))
				mu.Unlock()
			}
		})
	}
	for i := 0; i < len(trials) && ctx.Err() == nil; i++ {
		results.Tables = include(results.Tables, trials[i].Table)
		results.Boards = include(results.Boards, trials[i].Board)
		results.Unmodelled = include(results.Unmodelled, trials[i].board.unmodelled...)
		queue <- i
	}
	close(queue)
	workers.Wait()
	if ctx.Err() != nil {
		return nil, errInterrupted
	}
	results.Took = time.Since(results.Started)
	return results, nil
}

func include(names []string, more ...string) []string {
	for _, name := range more {
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// trials returns the cases that the filter admits, with what it takes to play them.
func (s Suite) trials() ([]trial, error) {
	list := s.builtInTrials
	if s.Board != nil {
		list = s.ownTrials
	}
	all, err := list()
	if err != nil {
		return nil, err
	}
	return s.Filter.choose(all)
}

func (s Suite) builtInTrials() ([]trial, error) {
	tables, errTables := s.tables()
	rigs, errBoards := builtInRigs()
	if err := cmp.Or(errTables, errBoards); err != nil {
		return nil, err
	}
	return catalogue(tables, rigs), nil
}

// ownTrials returns the cases of each of the board's outputs, group by group.
func (s Suite) ownTrials() (all []trial, err error) {
	for i, output := range s.Board.Outputs() {
		tables, err := s.tablesFor(output, i == 0)
		if err != nil {
			return nil, err
		}
		rig, err := NewTestRig(output)
		if err != nil {
			return nil, errors.Join(err, errors.New("such a board can be tested on the box itself, with --send"))
		}
		all = append(all, catalogue(tables, []*TestRig{rig})...)
	}
	sortByGroup(all)
	return all, nil
}

func sortByGroup(trials []trial) {
	slices.SortStableFunc(trials, func(a, b trial) int { return cmp.Compare(a.Group, b.Group) })
}

// tablesFor returns an output's own table, if it has one. As in the daemon, the
// suite's tables take its place on the first output only.
func (s Suite) tablesFor(output *boards.Description, first bool) ([]*afd.Table, error) {
	overridden := first && len(s.Tables) > 0
	if output.Table == "" || overridden {
		return s.tables()
	}
	return loadAll(afd.LoadTable, output.Table)
}

func (s Suite) tables() ([]*afd.Table, error) {
	for i, table := range s.Tables {
		for _, earlier := range s.Tables[:i] {
			if label(earlier.Name()) == label(table.Name()) {
				return nil, fmt.Errorf("the tables %q and %q would give their cases the same names: rename one, or run them apart",
					earlier.Name(), table.Name())
			}
		}
	}
	if len(s.Tables) > 0 {
		return s.Tables, nil
	}
	return loadAll(afd.LoadTable, afd.TableNames()...)
}

// builtInRigs returns the board that most cases run on, and then the others.
func builtInRigs() ([]*TestRig, error) {
	rigs, err := loadAll(func(name string) (*TestRig, error) {
		board, err := boards.Load(name)
		if err != nil {
			return nil, err
		}
		return NewTestRig(board)
	}, "sim", "sim-decoder", "sim-scaler")
	if err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(limitedDecoders)) {
		b := *rigs[1] // a copy of sim-decoder
		board := *b.Description
		board.Name = name
		b.Description, b.limited = &board, limitedDecoders[name]
		b.connectors.noCrop, b.connectors.noPlace = b.limited.limits.NoCrop, b.limited.limits.NoPlace
		rigs = append(rigs, &b)
	}
	return rigs, nil
}

func loadAll[T any](load func(string) (T, error), names ...string) (all []T, err error) {
	all = make([]T, len(names))
	for i, name := range names {
		all[i], err = load(name)
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}
