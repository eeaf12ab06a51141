package memo_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"

	"example.com/aspectd/hal/memo"
)

func Example() {
	dir, err := os.MkdirTemp("", "memo")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	zoom := 100 // another program's setting
	borrow := func() (giveBack func()) {
		note := memo.NewNote[int](memo.Open(filepath.Join(dir, "kept"), nil), "zoom of player 1")
		theirs, ok := note.Load()
		if !ok {
			theirs = zoom
			note.Save(theirs)
		}
		zoom = 133
		return func() {
			zoom = theirs
			note.Clear()
		}
	}

	borrow() // this run crashes
	giveBack := borrow()
	giveBack()
	fmt.Println(zoom)
	// Output: 100
}
