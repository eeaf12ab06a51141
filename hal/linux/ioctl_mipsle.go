package linux

// An ioctl's number on MIPS: 31..29 direction | 28..16 size | 15..8 type | 7..0 number.
const (
	iocNone  = 1 << 29
	iocRead  = 2 << 29
	iocWrite = 4 << 29
)
