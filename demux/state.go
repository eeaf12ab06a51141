package demux

// inputState is what is being done with the input. Only Run's goroutine changes it.
type inputState uint8

const (
	stateIdle     inputState = iota // there is no input, as when the player has nothing open
	stateReleased                   // there is one, but it is not open, as with a tuner in standby
	stateOpening
	stateReading
	stateAtEnd    // a recording has been read to its end, though its last pictures may not have been shown yet
	stateRetrying // the input has failed, and will be opened again
	stateFinished // Run returns
)

// eventKind is something that has happened to the input, or that is wanted of it.
type eventKind uint8

const (
	eventNone      eventKind = iota
	eventNamed               // there is an input to read
	eventWithdrawn           // the input is no longer wanted, or another file has taken its name
	eventNeeded              // the input is to be opened
	eventUnneeded            // a tuner is to be closed
	eventOpened
	eventFailed
	eventEnded
	eventGrown    // a recording that was read to its end has grown
	eventOutdated // a recording must be read again, because the programme or the position has changed
	eventDue      // it is time to repeat, or to try again
	eventShown    // the last picture has been shown, and there is no more to do
)

// inputEvent is an event, with the error that caused an eventFailed or an eventEnded.
type inputEvent struct {
	kind eventKind
	err  error
}

// transitions gives the state that each event leads to. A state ignores the events that it does not list.
var transitions = [...]map[eventKind]inputState{
	stateIdle: {
		eventNamed: stateReleased,
	},
	stateReleased: {
		eventWithdrawn: stateIdle,
		eventNeeded:    stateOpening,
	},
	stateOpening: {
		eventWithdrawn: stateIdle,
		eventUnneeded:  stateReleased,
		eventOpened:    stateReading,
		eventFailed:    stateRetrying,
	},
	stateReading: {
		eventWithdrawn: stateIdle,
		eventUnneeded:  stateReleased,
		eventEnded:     stateAtEnd,
		eventFailed:    stateRetrying,
		eventOutdated:  stateOpening,
	},
	stateAtEnd: {
		eventWithdrawn: stateIdle,
		eventGrown:     stateOpening,
		eventOutdated:  stateOpening,
		eventDue:       stateOpening,
		eventShown:     stateFinished,
	},
	stateRetrying: {
		eventWithdrawn: stateIdle,
		eventUnneeded:  stateReleased,
		eventDue:       stateOpening,
	},
	stateFinished: {},
}

// after returns the state that follows an event, and whether the event applies at all.
func (s inputState) after(e eventKind) (inputState, bool) {
	next, ok := transitions[s][e]
	return next, ok
}
