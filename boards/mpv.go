package boards

import (
	"fmt"

	"example.com/aspectd/hal/mpv"
)

func init() {
	Register(Driver[struct{}]{
		Name: "mpv", Roles: scalers, Takes: []string{"device"}, Device: "/run/mpv/socket",
		Open: func(s Section, _ struct{}) (fmt.Stringer, error) {
			return mpv.Open(mpv.Config{Socket: s.Device, Output: s.Output, StreamsOnly: true}), nil
		},
	})
}
