package linux_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"

	"example.com/aspectd/hal/linux"
	"example.com/aspectd/wss"
)

// This signals 16:9 on an enigma2 box, and then gives the box its own setting back.
// A temporary folder stands in for /proc/stb.
func ExampleOpenEnigma2WSS() {
	must := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	stb, err := os.MkdirTemp("", "stb")
	must(err)
	defer os.RemoveAll(stb)
	file := filepath.Join(stb, "denc/0/wss")
	must(os.MkdirAll(filepath.Dir(file), 0o700))
	must(os.WriteFile(file, []byte("auto"), 0o600))
	show := func() {
		value, err := os.ReadFile(file)
		must(err)
		fmt.Println(string(value))
	}

	encoder, err := linux.OpenEnigma2WSS(stb)
	must(err)
	must(encoder.SetWSS(wss.Word(wss.Full16x9)))
	show()
	must(encoder.Close())
	show()
	// Output:
	// 16:9_full_format
	// auto
}
