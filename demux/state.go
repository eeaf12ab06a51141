package demux

// state is what is being done with the input. Only Run's goroutine changes it.
type state uint8

const (
	idle     state = iota // there is no input, as when the player has nothing open
	released              // there is one, but it is not open, as with a tuner in standby
	opening
	reading
	atEnd    // a recording has been read to its end, and its last pictures may be still to come
	retrying // it has failed, and will be opened again
	finished // Run returns
)

// event is something that has happened to the input, or that is wanted of it.
type event uint8

const (
	nothing   event = iota
	named           // there is an input to read
	withdrawn       // it is no longer the one to read, or another has taken its name
	needed          // it is to be read
	unneeded        // a tuner is to be let go
	opened
	failed
	ended
	outdated // a recording must be read again: it has grown, or the programme or the position has changed
	due      // it is time to repeat, or to try again
	shown    // the last picture has been shown, and there is no more to do
)

// transitions gives the state that each event leads to. A state ignores the events that it does not list.
var transitions = [...]map[event]state{
	idle:     {named: released},
	released: {withdrawn: idle, needed: opening},
	opening:  {withdrawn: idle, unneeded: released, opened: reading, failed: retrying},
	reading:  {withdrawn: idle, unneeded: released, ended: atEnd, failed: retrying, outdated: opening},
	atEnd:    {withdrawn: idle, outdated: opening, due: opening, shown: finished},
	retrying: {withdrawn: idle, unneeded: released, due: opening},
	finished: {},
}

// after returns the state that follows an event, and whether the event applies at all.
func (s state) after(e event) (state, bool) {
	next, ok := transitions[s][e]
	return next, ok
}
