package command

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/event"
)

func TestPlanTakesTheUsualSpellings(t *testing.T) {
	const want = `{"type":"plan","width":720,"height":576,"aspect":"16:9","afd":9,"scaling":"type1",` +
		`"zoom":{"x":90,"y":0,"w":540,"h":576},"geo":{"x":0,"y":0,"w":1920,"h":1080},` +
		`"window":{"x":240,"y":0,"w":1440,"h":1080},"wss":"0001","pin8":12,` +
		`"outgoing":{"width":1920,"height":1080,"aspect":"16:9","afd":9,"bars":{"top":0,"bottom":0,"left":240,"right":240}},` +
		`"on_screen":{"frame":{"x":0,"y":0,"w":1920,"h":1080},"picture":{"x":240,"y":0,"w":1440,"h":1080},` +
		`"protected":{"x":240,"y":0,"w":1440,"h":1080}}}` + "\n"
	for aspect, code := range map[string]string{"16:9": "9", "16x9": "0x9", "16/9": "1001"} {
		if got := succeed(t, "plan", "--size", "720x576", "--aspect", aspect, "--afd", code, "--json"); got != want {
			t.Errorf("%s %s: %s", aspect, code, got)
		}
	}
}

func TestPlanFollowsItsFlags(t *testing.T) {
	for args, want := range map[string]string{
		"--aspect 4:3 --afd 11 --geometry trimmed":                "zoom     660x496+30+40",
		"--aspect 4:3 --screen-mode 16:9":                         "window   1920x1080+0+0",
		"--aspect 4:3 --afd 0 --bars 72,72,0,0":                   "scaling  type2",
		"--aspect 16:9 --table scart-4x3 --preference cut-out":    "scaling  type1",
		"--aspect 16:9 --table scart-4x3 --output-size 720x576":   "geo      720x432+0+72",
		"--aspect 4:3 --afd 10 --table scart-16x9 --size 544x480": "WSS      1101",
		"--aspect 4:3 --signals finished":                         "WSS      1110",
		"--aspect 2.39:1":                                         "geo      1920x804+0+138",
		"--aspect 24:10 --json":                                   `"aspect":"16:9","afd":null,"ratio":"12:5"`,
		"--aspect 16:9 --screen 16:10":                            "output   1920x1080 8:5 AFD 10; bars top 54, bottom 54, left 0, right 0",
		"--aspect 16:9 --viewport 640x400+1200+80":                "window   640x360+1200+100",
	} {
		if got := succeed(t, strings.Fields("plan "+args)...); !strings.Contains(got, want) {
			t.Errorf("%s lacks %q:\n%s", args, want, got)
		}
	}
}

func TestPlanRefusesAViewportOffTheScreen(t *testing.T) {
	if got := invoke(t, nil, "plan", "--aspect", "4:3", "--viewport", "640x400+1920+0"); got.code == 0 || !strings.Contains(got.stderr, "lies wholly outside a 1920x1080 output") {
		t.Errorf("%+v", got)
	}
}

func TestAUserCanEditATable(t *testing.T) {
	path, source := filepath.Join(t.TempDir(), "mine.toml"), succeed(t, "table", "--toml")
	edit := func(to string) outcome {
		if err := os.WriteFile(path, []byte(strings.Replace(source, "type6", to, 1)), 0o600); err != nil {
			t.Fatal(err)
		}
		return invoke(t, nil, "table", "--json", path)
	}
	if plans := recordsOf[event.Plan](t, "plan", edit("type1").stdout); len(plans) != 34 || plans[13].Scaling.String() != "type1" {
		t.Errorf("the table is %v", plans)
	}
	if got := edit("type9"); got.code != cli.Failure || !strings.Contains(got.stderr, "line 9: rules.scaling") {
		t.Errorf("a bad table gives %+v", got)
	}
}

func TestWSSBothWays(t *testing.T) {
	path := filepath.Join(t.TempDir(), "line")
	succeed(t, "wss", "encode", "-o", path, "11101000000000")
	if got := succeed(t, "wss", "decode", "--json", path); !strings.HasPrefix(got, `{"type":"wss","wss":"1110","word":"11101000000000"`) {
		t.Errorf("decoded %s", got)
	}
	for size, want := range map[int]string{0: "holds 0 bytes", 720: "no WSS", 721: "longer than one line"} {
		got := invoke(t, strings.NewReader(strings.Repeat("\x10", size)), "wss", "decode", "-")
		if got.code != cli.Failure || !strings.Contains(got.stderr, want) {
			t.Errorf("%d samples: %+v", size, got)
		}
	}
}
