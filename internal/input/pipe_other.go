//go:build !linux

package input

import "os"

func openUnpolled(name string, mode int) (*os.File, error) { return os.OpenFile(name, mode, 0) }

// enlarge returns the least that a pipe holds on other systems.
func enlarge(*os.File) int { return 16 << 10 }

func nudgeIfUnlinked(*os.File) {}
