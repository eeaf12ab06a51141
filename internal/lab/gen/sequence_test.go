package gen

import (
	"fmt"
	"strings"
	"testing"
)

func TestACueKnowsWhatIsLeftOfItsStream(t *testing.T) {
	s := Sequence{{Frames: 2}, {Frames: 3}}
	for length, want := range map[int64]string{
		0: "2/2 1/2 3/1 2/1 1/1",
		1: "1/1",
		9: "2/4 1/4 3/3 2/3 1/3 2/2 1/2 2/1 1/1",
	} {
		var got []string
		for cue := range s.Cues(length) {
			got = append(got, fmt.Sprintf("%d/%d", cue.Left, cue.Remaining))
		}
		if strings.Join(got, " ") != want {
			t.Errorf("in %d frames, the frames and steps left are %v, want %s", length, got, want)
		}
	}
	for cue := range s.Cues(Forever) {
		if cue.Remaining <= 1 {
			t.Fatalf("an endless stream ends at frame %d", cue.Frame)
		}
		if cue.Frame == 20 {
			break
		}
	}
}
