package linux

import (
	"syscall"
	"testing"
	"unsafe"

	"example.com/aspectd/hal/internal/bustest"
)

// adapter answers I2C_FUNCS, and nothing else.
type adapter struct {
	deviceNode
	functions uintptr
}

func (adapter) Close() error { return nil }

func (a adapter) ioctl(request uintptr, arg unsafe.Pointer) error {
	if request != i2cFuncs || a.functions == 0 {
		return syscall.ENOTTY
	}
	*(*uintptr)(arg) = a.functions
	return nil
}

func TestAdapterThatDoesOnlySMBusIsNamed(t *testing.T) {
	const smbus = 0x0EFF0008 // I2C_FUNC_SMBUS_EMUL
	try := func(functions uintptr) error {
		return tryAdapter(func(string) (deviceNode, error) { return adapter{functions: functions}, nil }, "/dev/i2c-3")
	}
	bustest.Must(t, try(smbus|i2cFuncI2c))
	bustest.Refused(t, try(smbus), "/dev/i2c-3 can only do SMBus")
	bustest.Refused(t, try(0), "/dev/i2c-3 is not an I²C adapter")
}
