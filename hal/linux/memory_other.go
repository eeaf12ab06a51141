//go:build !linux

package linux

func mapBlock(Mapping) (block []byte, unmap func() error, err error) { return nil, nil, errLinuxOnly }
