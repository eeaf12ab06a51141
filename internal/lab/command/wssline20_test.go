package command

import (
	"bytes"
	"strings"
	"testing"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/wss"
)

func TestWSSEncodesAndDecodesLine20(t *testing.T) {
	for shape, want := range map[string]string{
		"4:3":            "4:3 full format (word 00000000000000011000",
		"16:9":           "anamorphic (word 10000000000000000110",
		"letterbox":      "16:9 letterbox, centre (word 01000000000000010111",
		"11000000000000": "an undefined shape",
	} {
		line := succeed(t, "wss", "encode", "--line", "20", "-o", "-", shape)
		for _, args := range []string{"wss decode -", "wss decode --line 20 -"} {
			if got := invoke(t, strings.NewReader(line), strings.Fields(args)...); len(line) != 720 || !strings.Contains(got.stdout, want) {
				t.Errorf("%s, %s: %s%s", shape, args, got.stdout, got.stderr)
			}
		}
	}
}

func TestWSSSaysWhatIsWrongWithLine20(t *testing.T) {
	good, bad := wss.EncodeLine20(wss.NewVideoID(1)), wss.EncodeLine20(wss.NewVideoID(1)^4)
	other := wss.Encode(wss.Word(wss.Full16x9))
	for _, c := range []struct {
		args string
		line wss.Line
		want string
	}{
		{"decode -", bad, "bad CRC"},
		{"decode --line 23 -", good, "no WSS"},
		{"decode --line 20 -", other, "no line-20 word"},
		{"decode --line 21 -", good, "20, for 525"},
		{"encode --line 20 -o - 14:9", good, "not 4:3, 16:9 or letterbox"},
	} {
		got := invoke(t, bytes.NewReader(c.line[:]), strings.Fields("wss "+c.args)...)
		if got.code == cli.Success || !strings.Contains(got.stderr, c.want) {
			t.Errorf("%s: exit %d, %s", c.args, got.code, got.stderr)
		}
	}
}
