package conform

import (
	"strings"
	"testing"

	"example.com/aspectd/afd"
	"example.com/aspectd/boards"
	"example.com/aspectd/hal"
	"example.com/aspectd/internal/lab/conform/judge"
	"example.com/aspectd/internal/test/testenv"
	"example.com/aspectd/wss"
)

// wrongLine20 changes each word on its way to an encoder.
type wrongLine20 struct {
	hal.Line20Encoder
	change func(wss.VideoID) wss.VideoID
}

func (m wrongLine20) SetLine20(id wss.VideoID) error { return m.Line20Encoder.SetLine20(m.change(id)) }

// line23Only hides an encoder's line 20.
type line23Only struct{ hal.WSSEncoder }

func TestA525LineSetSeesAWrongWord(t *testing.T) {
	changing := func(change func(wss.VideoID) wss.VideoID) func(hal.WSSEncoder) hal.WSSEncoder {
		return func(e hal.WSSEncoder) hal.WSSEncoder { return wrongLine20{e.(hal.Line20Encoder), change} }
	}
	always := func(data uint16) func(wss.VideoID) wss.VideoID {
		return func(wss.VideoID) wss.VideoID { return wss.NewVideoID(data) }
	}
	for want, rewire := range map[string]func(hal.WSSEncoder) hal.WSSEncoder{
		"line 20 carries no word":              func(e hal.WSSEncoder) hal.WSSEncoder { return line23Only{e} },
		"name no shape":                        changing(always(0b11)),
		`line 20 says "16:9 letterbox, centre`: changing(always(0b10)),
	} {
		suite := Suite{Options: options(), Rewire: func(b hal.Board) hal.Board {
			b.WSS = rewire(b.WSS)
			return b
		}}
		suite.Filter = Filter{"line-20/scart-4x3/4:3/afd-11"}
		r := testenv.Must(suite.Run(t.Context()))(t)
		if !fails(r.Cases[0], judge.WSS) || !strings.Contains(textOf(t, r), want) {
			t.Errorf("want %q:\n%s", want, textOf(t, r))
		}
	}
}

func TestBoardsOf525LinesPassEveryGroupOfPictures(t *testing.T) {
	if testing.Short() {
		t.Skip("runs some 1,000 cases")
	}
	source, _ := boards.Source("sim")
	board := testenv.Must(boards.Parse("ntsc", []byte(strings.Replace(string(source), "1920x1080", "720x480", 1))))(t)
	suite := Suite{Options: options(), Board: board}
	suite.Filter = Filter{"viewer/" + afd.SCART16x9.String(), "shapes", "viewports", "carriage"}
	if r := testenv.Must(suite.Run(t.Context()))(t); r.Passed() != len(r.Cases) {
		t.Error(textOf(t, r))
	}
}
