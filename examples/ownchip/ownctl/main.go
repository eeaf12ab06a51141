// Ownctl is aspectctl with the same driver, so that sim and conform can test it.
package main

import (
	"example.com/aspectd/boards"
	"example.com/aspectd/ctl"

	"example.com/ownchip/plane"
)

func main() {
	boards.Register(plane.Driver)
	ctl.Main()
}
