//go:build !linux || !(arm || arm64 || amd64 || mipsle)

package linux

const supported = false

func openPolled(string) (deviceNode, error)   { return nil, errLinuxOnly }
func openUnpolled(string) (deviceNode, error) { return nil, errLinuxOnly }
