package cli

import (
	"io/fs"
	"testing"
)

func TestAFileErrorIsRewordedInsideWrongUsageToo(t *testing.T) {
	err := Usage(&fs.PathError{Op: "open", Path: "box.conf", Err: fs.ErrNotExist})
	if got, want := message(err), "box.conf: file does not exist"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
