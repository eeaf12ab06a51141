// Command aspectd is the daemon that runs on the box. It follows the aspect
// ratio and AFD of a broadcast, and sets the board to show the picture rightly.
package main

import "example.com/aspectd/daemon"

func main() { daemon.Main() }
