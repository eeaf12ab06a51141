//go:build !linux

package input

type deviceWatch struct{}

func (*deviceWatch) look(string, closeRule) deviceUse { return deviceUse{} }
