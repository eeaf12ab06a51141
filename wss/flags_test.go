package wss_test

import (
	"strings"
	"testing"

	"example.com/aspectd/wss"
)

func TestFlagsText(t *testing.T) {
	var f wss.Flags
	if err := f.UnmarshalText([]byte("Film, copy_restricted")); err != nil || wss.Full16x9.With(f).String() != "11101000000001" {
		t.Errorf("%v, %v", wss.Full16x9.With(f), err)
	}
	if got := wss.FlagsOf(wss.Word(wss.Box14x9) | wss.Surround | wss.Film).String(); got != "film,surround" {
		t.Error(got)
	}
	if err := f.UnmarshalText([]byte("copyrite")); err == nil || !strings.Contains(err.Error(), "copyright") {
		t.Errorf("error %v", err)
	}
}

func FuzzFlags(f *testing.F) {
	f.Add("film, copy-restricted,,none")
	f.Fuzz(func(t *testing.T, text string) {
		var flags, again wss.Flags
		if flags.UnmarshalText([]byte(text)) != nil {
			return
		}
		if err := again.UnmarshalText([]byte(flags.String())); err != nil || again != flags || wss.Word(flags).Mode() != 0 {
			t.Errorf("%q reads as %v, and that as %v, %v", text, flags, again, err)
		}
	})
}
