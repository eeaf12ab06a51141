//go:build !linux

package udp

// linkWatch exists only on Linux.
type linkWatch struct{ fd int }

func watchLinks() *linkWatch { return nil }

func (*linkWatch) changed() bool { return false }

func (*linkWatch) close() {}
