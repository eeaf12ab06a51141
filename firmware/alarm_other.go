//go:build !linux

package firmware

import "time"

func sharpen(time.Duration) {}
