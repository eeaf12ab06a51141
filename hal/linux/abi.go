package linux

import "unsafe"

// The kernel's interface, from linux/videodev2.h, linux/dvb/dmx.h and linux/i2c-dev.h. A test
// checks every constant, size and offset here against those headers, for each processor.

const (
	vidiocQuerycap   = iocRead | unsafe.Sizeof(v4l2Capability{})<<16 | 'V'<<8
	vidiocSFmt       = iocRead | iocWrite | unsafe.Sizeof(v4l2Format{})<<16 | 'V'<<8 | 5
	vidiocGSelection = iocRead | iocWrite | unsafe.Sizeof(v4l2Selection{})<<16 | 'V'<<8 | 94
	vidiocSSelection = iocRead | iocWrite | unsafe.Sizeof(v4l2Selection{})<<16 | 'V'<<8 | 95

	v4l2CapVideoCapture       = 0x1
	v4l2CapVideoOutput        = 0x2
	v4l2CapSlicedVbiOutput    = 0x80
	v4l2CapVideoCaptureMplane = 0x1000
	v4l2CapVideoOutputMplane  = 0x2000
	v4l2CapDeviceCaps         = 0x80000000

	v4l2BufTypeVideoCapture    = 1
	v4l2BufTypeVideoOutput     = 2
	v4l2BufTypeSlicedVbiOutput = 7

	v4l2SelTgtCrop    = 0
	v4l2SelTgtCompose = 0x100

	v4l2SlicedWss625 = 0x4000

	dmxSetPesFilter  = iocWrite | unsafe.Sizeof(dmxPesFilterParams{})<<16 | 'o'<<8 | 44
	dmxSetBufferSize = iocNone | 'o'<<8 | 45
	dmxGetPesPids    = iocRead | unsafe.Sizeof([5]uint16{})<<16 | 'o'<<8 | 47
	dmxGetStc        = iocRead | iocWrite | unsafe.Sizeof(dmxStc{})<<16 | 'o'<<8 | 50

	dmxInFrontend     = 0
	dmxOutTsdemuxTap  = 3
	dmxPesVideo0      = 1
	dmxPesOther       = 20
	dmxImmediateStart = 4

	i2cFuncs   = 0x0705
	i2cFuncI2c = 0x1
)

type v4l2Capability struct {
	driver       [16]byte
	card         [32]byte
	_            [36]byte
	capabilities uint32
	deviceCaps   uint32
	_            [3]uint32
}

type v4l2Rect struct {
	left, top     int32
	width, height uint32
}

type v4l2Selection struct {
	kind   uint32 `c:"type"`
	target uint32
	_      uint32
	r      v4l2Rect
	_      [9]uint32
}

type v4l2Format struct {
	kind   uint32              `c:"type"`
	_      [0]uintptr          // the union holds a pointer, so its place depends on the word size
	sliced v4l2SlicedVbiFormat `c:"fmt.sliced"`
	_      [88]byte
}

type v4l2SlicedVbiFormat struct {
	serviceSet   uint16
	serviceLines [2][24]uint16
	ioSize       uint32
	_            [2]uint32
}

type v4l2SlicedVbiData struct {
	id, field, line uint32
	_               uint32
	data            [48]byte
}

type dmxPesFilterParams struct {
	pid                    uint16
	input, output, pesType uint32
	flags                  uint32
}

type dmxStc struct {
	num, base uint32
	stc       uint64
}
