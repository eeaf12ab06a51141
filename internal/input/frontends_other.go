//go:build !linux

package input

type frontends struct{}

func (*frontends) released(string) (count int, released bool) { return 0, false }
