//go:build !mipsle

package linux

// An ioctl's number: 31..30 direction | 29..16 size | 15..8 type | 7..0 number.
const (
	iocNone  = 0
	iocWrite = 1 << 30
	iocRead  = 2 << 30
)
