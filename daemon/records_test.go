package daemon

import (
	"encoding/json"
	"testing"
	"testing/synctest"
	"time"

	"example.com/aspectd/internal/console"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/test/testenv"
)

func TestRecordsSayWhereThePictureIsAndWhoseFormatItIs(t *testing.T) {
	input := recording(t, "16:9/8@500f")
	synctest.Test(t, func(t *testing.T) {
		l := link(t, "--input", input)
		time.Sleep(2 * time.Second)
		records := make(chan event.Record, 8)
		defer l.scope.whole().Watch(console.OutputChanges, func(r event.Record) { records <- r })()
		const letterbox = `"on_screen":{"frame":{"x":0,"y":-180,"w":1920,"h":1440},"picture":{"x":0,"y":0,"w":1920,"h":1080},` +
			`"protected":{"x":240,"y":0,"w":1440,"h":1080}}`

		l.do("force 720x576 4:3 15")
		forced := <-records
		testenv.Contains(t, string(testenv.Must(json.Marshal(forced))(t)), letterbox, `"forced":true`)
		testenv.Contains(t, forced.Row(), " forced")
		testenv.Contains(t, l.do("status json"), letterbox, `"forced":true`)

		l.do("force off")
		if back := (<-records).(event.Apply); back.Forced || back.OnScreen.Frame.H != 1080 {
			t.Errorf("after force off: %+v", back)
		}
	})
}
