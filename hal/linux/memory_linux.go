package linux

import (
	"fmt"
	"os"
	"syscall"
)

// mapBlock maps the pages that hold a block, and returns the block alone.
func mapBlock(m Mapping) (block []byte, unmap func() error, err error) {
	f, err := os.OpenFile(m.Path, os.O_RDWR|os.O_SYNC, 0) // O_SYNC keeps /dev/mem out of the cache
	if err != nil {
		return nil, nil, err
	}
	defer f.Close() // the mapping outlives it
	info, err := f.Stat()
	if err != nil {
		return nil, nil, err
	}
	if info.Mode().IsRegular() && m.Offset > info.Size()-int64(m.Length) { // a PCI resource is a regular file
		return nil, nil, fmt.Errorf("%s has %#x bytes, too few for %#x at %#x", m.Path, info.Size(), m.Length, m.Offset)
	}
	skip := int(m.Offset % int64(os.Getpagesize()))
	pages, err := syscall.Mmap(int(f.Fd()), m.Offset-int64(skip), skip+m.Length, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_SHARED)
	if err != nil {
		return nil, nil, fmt.Errorf("mapping %#x bytes of %v: %w: check offset and length", m.Length, m, err)
	}
	return pages[skip:], func() error { return syscall.Munmap(pages) }, nil
}
