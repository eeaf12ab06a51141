package main

import (
	"bytes"
	"os"
	"testing"

	"example.com/aspectd/internal/test/testenv"
)

func TestTheManualsFiguresAreCurrent(t *testing.T) {
	for name, draw := range figures {
		want, errDraw := draw()
		got, errRead := os.ReadFile(testenv.Root("docs/images", name))
		if errDraw != nil || errRead != nil || !bytes.Equal(got, want) {
			t.Errorf("%s is out of date (%v, %v): go run ./internal/lab/report/figures docs/images", name, errDraw, errRead)
		}
	}
}
