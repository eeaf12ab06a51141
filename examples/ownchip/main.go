// Ownchip is aspectd with one more driver, which is in package plane. Copy this
// folder to start your own. See docs/guide/linking.md.
package main

import (
	"example.com/aspectd/boards"
	"example.com/aspectd/daemon"

	"example.com/ownchip/plane"
)

func main() {
	boards.Register(plane.Driver)
	daemon.Main()
}
