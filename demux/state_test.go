package demux

import (
	"slices"
	"testing"
)

// A state that the viewer could not leave would keep a wrong picture for good.
func TestEveryStateCanBeReachedAndLeft(t *testing.T) {
	reached := []inputState{stateIdle}
	for i := 0; i < len(reached); i++ {
		for _, next := range transitions[reached[i]] {
			if !slices.Contains(reached, next) {
				reached = append(reached, next)
			}
		}
	}
	if len(reached) != len(transitions) {
		t.Errorf("only %v can be reached", reached)
	}
	for s := stateReleased; s < stateFinished; s++ {
		if next, ok := s.after(eventWithdrawn); !ok || next != stateIdle {
			t.Errorf("state %d outlasts its input", s)
		}
		if _, ok := s.after(eventNone); ok {
			t.Errorf("state %d is left for nothing", s)
		}
	}
}
