package wss_test

import (
	"fmt"

	"example.com/aspectd/wss"
)

// A word is drawn on line 23, and read back as a television would read it.
func Example() {
	line := wss.Encode(wss.Word(wss.Full16x9) | wss.Film)
	word, err := wss.Decode(&line)
	fmt.Println(word.Mode(), word.Mode().Meaning(), word.Flags(), err)
	// Output: 1110 16:9 full format, anamorphic [film] <nil>
}
