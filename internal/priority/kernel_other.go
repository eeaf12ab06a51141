//go:build !linux

package priority

// kernel offers no level but on Linux, so its other methods are never called.
type kernel struct{ scheduler }

func (kernel) levels() []Level { return nil }
